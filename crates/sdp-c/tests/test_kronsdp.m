% Each answer is checked by its certificate, and against the command line in $KRONSDP.
1;

function agrees(A, b, c, K, x, info)
  file = [tempname() '.mat'];
  save('-v7', file, 'A', 'b', 'c', 'K');
  setenv('PROBLEM', file);
  [~, text] = system('"$KRONSDP" solve "$PROBLEM" --json --quiet --tol 1e-8');
  delete(file);
  answer = jsondecode(text);
  assert(answer.status, info.status);
  assert(answer.confirmed, info.confirmed);
  if ~(info.pinf || info.dinf)
    assert(answer.primal_objective, real(c' * x), 1e-7);
  end
end

function [x, y] = solves(A, b, c, K, value)
  [x, y, info] = sedumi(A, b, c, K, struct('fid', 0, 'alg', 2));
  assert([info.pinf, info.dinf, info.numerr, info.feasratio], [0, 0, 0, 1]);
  assert([real(c' * x), real(b' * y)], [value, value], 1e-6);
  assert(real(A * x), real(b), 1e-7);
  agrees(A, b, c, K, x, info);
end

function refuses(words, varargin)
  try
    kronsdp(varargin{:});
  catch failure
    assert(~isempty(strfind(failure.message, words)), failure.message);
    return;
  end
  error('it was not refused: %s', words);
end

quiet = struct('fid', 0);
H = [2, 1 - 1i, 0; 1 + 1i, 3, 2i; 0, -2i, 1];
solves(reshape(eye(3), 1, []), 1, real(H(:)), struct('s', 3), min(eig(real(H))));
for K = {struct('s', 3, 'scomplex', 1), struct('z', 3)}
  x = solves(sparse(reshape(eye(3), 1, [])), 1, H(:), K{1}, min(eig(H)));
  assert(norm(reshape(x, 3, 3) - reshape(x, 3, 3)') < 1e-12 && ~isreal(x));
end

% A free x1 = -2, x2 >= 0, t >= |(3, 4)|, and 2uv >= 4.
A = sparse([1, 2, 3, 4], [1, 4, 5, 8], 1, 4, 8);
x = solves(A, [-2; 3; 4; 2], [1; 1; 1; 0; 0; 1; 2; 0], struct('f', 1, 'l', 1, 'q', 3, 'r', 3), 7);
assert(x([1, 3, 6, 7]), [-2; 5; 2; 1], 1e-3);

% t >= |z| with z = 3 + 4i.
[x, y] = solves([0, 1], 3 + 4i, [1; 0], struct('q', 2, 'xcomplex', 2, 'ycomplex', 1), 5);
assert([x(2), y], [3 + 4i, 0.6 + 0.8i], 1e-3);

[x, y, info] = kronsdp([1, 0, 0, 1], -1, zeros(4, 1), struct('s', 2), quiet);
assert([info.pinf, info.dinf, info.feasratio, y], [1, 0, -1, -1], 1e-9);
agrees([1, 0, 0, 1], -1, zeros(4, 1), struct('s', 2), x, info);
[x, ~, info] = kronsdp([1, -1], 0, [-1; 0], [], quiet);
assert([info.pinf; info.dinf; x], [0; 1; 1; 1], 1e-7);
assert(sum(kronsdp([1; 1; 1], 3, struct('l', 3), quiet)), 3, 1e-7);
[~, ~, info] = kronsdp(reshape(eye(3), 1, []), 1, real(H(:)), struct('s', 3), struct('fid', 0, 'maxiter', 1));
assert({info.numerr, info.iter, info.status}, {2, 1, 'iteration_limit'});
assert(~isempty(strfind(evalc('kronsdp([1, 1], 1, [1; 2]);'), 'optimal')));

% As YALMIP finds and calls SeDuMi: the least t with [t, 1; 1, t] psd and t >= 0, in y.
assert(cellfun(@(name) exist(name, 'file'), {'sedumi.m', 'ada_pcg.m', 'install_sedumi'}), [2, 2, 2]);
F = sparse([0, 1; 0, 1; 1, 0; 1, 0; 0, 1]);
K = struct('f', 0, 'l', 1, 'q', 0, 'r', 0, 'e', 0, 'p', 0, 'c', 0, 'm', 0, 's', 2, 'rank', 2, 'dualrank', [], ...
  'scomplex', [], 'xcomplex', [], 'schur_funs', {{}});
pars = struct('fid', 0, 'eps', 1e-9, 'bigeps', 1e-3, 'maxiter', 150, 'cg', struct('maxiter', 49));
[x, y, info] = sedumi(-F(:, 2:end), -1, F(:, 1), K, pars);
assert([y; x; info.numerr; info.feasratio], [1; 0; 0.5; -0.5; -0.5; 0.5; 0; 1], 1e-7);

refuses('K describes 3 variables', [1, 1], 1, [1; 2], struct('l', 3), quiet);
refuses('b holds NaN', [1, 1], NaN, [1; 2], [], quiet);
refuses('no such setting', [1, 1], 1, [1; 2], [], struct('fid', 0, 'kronsdp', struct('speed', 1)));
refuses('not an open file', [1, 1], 1, [1; 2], [], struct('fid', 99));

% A lone vector with a number for each variable is c: -1 <= y <= 1 + 1 has room, and 3 <= y <= 2 has none.
[A, lp] = deal([1, -1, 1], struct('l', 3));
for rest = {{}, {lp}, {lp, quiet}}
  evalc('[~, y, info] = sedumi(A, [2; -1; 3], rest{1}{:});');
  assert(all([2; -1; 3] - A' * y >= -1e-7) && ~(info.pinf || info.dinf) && info.r0 < 1e-7);
end
[~, ~, info] = sedumi(A', [2; -3; 3], lp, quiet);
assert([info.pinf, info.dinf, info.r0 < 1e-7], [0, 1, 1]);
assert(sedumi([1, 0; 0, 1; 1, 1], [1; 2; 3], struct('l', 2), quiet), [1; 2], 1e-7);

% Neither side is feasible, and each ray shows it.
[A, b, c] = deal([1, 0, 0; 0, 1, -1], [-1; 0], [0; -1; 0]);
[x, y, info] = sedumi(A, b, c, lp, quiet);
assert([info.pinf, info.dinf, b' * y, c' * x], [1, 1, 1, -1], 1e-7);
assert(all([x; -A' * y] >= -1e-7) && norm(A * x) < 1e-7);

% X22 = 0 confines X, and leaves a gap of 1 to the dual.
A = [0, 0, 0, 0, 1, 0, 0, 0, 0; 1, 0, 0, 0, 0, 1, 0, 1, 0];
warning('off', 'kronsdp:face');
[x, ~, info] = sedumi(A, [0; 1], eye(9, 1), struct('s', 3), quiet);
assert({info.status, info.face, info.numerr, info.feasratio}, {'optimal_on_face', 'x', 0, 1});
assert(x(1), 1, 1e-6);

file = tempname();
fid = fopen(file, 'w');
pars = struct('fid', fid, 'kronsdp', struct('certify', true));
assert(evalc('[~, ~, info] = sedumi([1, 0, 0, 1], 1, [2; 1; 1; 2], struct(''s'', 2), pars);'), '');
fclose(fid);
assert(~isempty(regexp(fileread(file), 'primal obj.*optimal after', 'once')));
assert(info.bounds(1) <= 1 && 1 <= info.bounds(2) && diff(info.bounds) < 1e-6);

K = struct('f', 1, 'l', 2, 'q', 3, 'r', 3, 's', [0, 2]);
assert(eigK(eyeK(K), K), ones(8, 1), 1e-15);
assert(eigK([9; 1; -2; 5; 3; 4; 1; 2; 2; 2; 1i; -1i; 2], K), [1; -2; 0; 5 * sqrt(2); 0; 3; 1; 3], 1e-14);
assert({mat(1:4), sedumi_version()}, {[1, 3; 2, 4], '1.3.7'});

function writes(file, text)
  fid = fopen(file, 'w');
  fprintf(fid, text);
  fclose(fid);
end

small = '" a title\r\n2 = mDIM\n2\n(2, -1)\n{3, 0.5}\n0 1 1 2 -2\n0 2 1 1 -10\n1 1 1 1 1\n2 1 2 2 1\n2 2 1 1 -1\n';
writes(file, [small, '*INTEGER\n*1\n']);
[At, b, c, K] = fromsdpa(file);
assert(full([At, c]), [0, -1, 10; 1, 0, 0; 0, 0, 2; 0, 0, 2; 0, 1, 0]);
assert(c' * sedumi(At, b, c, K, quiet), -2 * sqrt(6), 1e-6);
for wrong = {'1 1 3 1 1', 'entry 6'; '0 1 2 1 5', 'entry 6'; '1 1 1', 'after 30'; '1 1 1 2 x', 'after 31'}'
  writes(file, [small, wrong{1}]);
  fail('fromsdpa(file)', wrong{2});
end
delete(file);
