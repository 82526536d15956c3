function [x, y, info] = kronsdp(A, b, c, K, pars)
%KRONSDP  Solves min c'x with A x = b and x in the cones K, as SeDuMi would be called.
%
%   [x, y, info] = kronsdp(A, b, c, K, pars)
%   [x, y, info] = kronsdp(A, b, c)       a linear program, with x >= 0
%   [x, y, info] = kronsdp(A, b, K, pars) only finds a feasible x
%   [x, y, info] = kronsdp(A, c, K, pars) only finds a feasible y
%
%   K and pars may be left out. A lone vector is c if it has a number for each variable.
%
%   The dual is max b'y with c - A'y in the dual cones. A may be given transposed, and
%   is taken so if it is square. K has the fields f, l, q, r, s, z, scomplex, xcomplex
%   and ycomplex.
%
%   pars.eps      the tolerance; 1e-8 by default, and 0 for about all that doubles allow
%   pars.bigeps   errors beyond it are a failure; 1e-3 by default
%   pars.maxiter  the most iterations
%   pars.fid      the file to write the log to: 1 by default, and 0 for none
%   pars.kronsdp  a struct of kronsdp's own settings, such as time_limit or certify
%
%   info.pinf     1 if no x is feasible. Then b'y = 1 with -A'y in the dual cones
%   info.dinf     1 if no y is feasible. Then c'x = -1 with A x = 0
%   info.numerr   0 for an answer within pars.eps, 1 within pars.bigeps, and else 2
%   info.r0       the largest error of the answer
%   info.face     'x' or 'y' if that side has no interior, and the answer holds on its face.
%                 The other side is then in its cones only on that face
%   info.bounds   with pars.kronsdp.certify, a proven [lower, upper]; infinite where unproven
%   info also has iter, feasratio, timing, wallsec, cpusec, err (the six DIMACS errors),
%   and kronsdp's own status, confirmed and reason. An answer that is not confirmed may hold
%   only for nearby data, and comes with the warning kronsdp:unconfirmed.

  narginchk(2, 5);
  if nargin < 4, K = []; end
  if nargin < 5, pars = []; end
  if nargin < 3 || isstruct(c)
    if nargin >= 3
      [K, pars] = deal(c, K);
    end
    c = 0;
    % With a square A, SeDuMi too takes it for c.
    if numel(b) == max(size(A)) && (isempty(K) || numel(b) == dimension(K))
      [b, c] = deal(0, b);
    end
  end
  if isempty(K)
    K = struct('l', variable_count(A, b, c));
  end
  if isempty(pars)
    pars = struct();
  end
  if ~(isstruct(K) && isscalar(K) && isstruct(pars) && isscalar(pars))
    error('kronsdp:usage', 'K and pars must be structs');
  end

  names = fieldnames(K);
  cones = struct2cell(K);
  % Modelling tools add fields of their own, which may hold anything.
  is_used = ismember(names, {'f', 'l', 'q', 'r', 's', 'z', 'scomplex', 'xcomplex', 'ycomplex'}) ...
    | (ismember(names, {'e', 'ep', 'ed', 'p'}) & cellfun(@isnumeric, cones));
  names = names(is_used);
  matrices = cellfun(@pack, [{A; b; c}; cones(is_used)], [{'A'; 'b'; 'c'}; strcat('K.', names)], ...
    'UniformOutput', false);

  fid = double(option(pars, 'fid', 1));
  if ~(isscalar(fid) && (any(fid == [0, 1, 2]) || ~isempty(fopen(fid))))
    error('kronsdp:usage', 'pars.fid is not an open file');
  end
  [wall, cpu] = deal(tic, cputime);
  result = kronsdp_mex(matrices, names, settings_of(pars), fid);
  if ~isempty(result.warnings)
    warning('kronsdp:data', '%s', result.warnings);
  end
  if ~isempty(result.ignored)
    warning('kronsdp:setting', '%s', result.ignored);
  end

  if result.primal_infeasible && any(c(:))
    result = with_other_ray(result, matrices, names, pars);
  end
  x = result.x + 1i * result.x_imaginary;
  y = result.y + 1i * result.y_imaginary;
  info = describe(result, pars);
  [info.wallsec, info.cpusec] = deal(toc(wall), cputime - cpu);
end

% With b = 0 the primal is feasible, so it is unbounded just if no y is feasible either.
function result = with_other_ray(result, matrices, names, pars)
  matrices{2} = matrices{2}(:, 1);
  other = kronsdp_mex(matrices, names, settings_of(pars), 0);
  result.seconds = result.seconds + other.seconds;
  if other.dual_infeasible && other.confirmed
    [result.dual_infeasible, result.x, result.x_imaginary] = deal(1, other.x, other.x_imaginary);
  end
end

function info = describe(result, pars)
  [pinf, dinf] = deal(result.primal_infeasible, result.dual_infeasible);
  r0 = max(abs(result.dimacs));
  if ~isempty(result.ray_error)
    r0 = result.ray_error;
  end
  faces = {'', 'x', 'y'};
  face = faces{1 + result.primal_face + 2 * result.dual_face};
  is_stopped = any(strcmp(result.status, {'iteration_limit', 'time_limit', 'stalled', 'interrupted'}));
  numerr = double(~isempty(face) && ~result.confirmed);
  if is_stopped || strcmp(result.status, 'near_optimal')
    numerr = 1 + ~(r0 <= option(pars, 'bigeps', 1e-3));
  end
  info = struct('iter', result.iterations, 'feasratio', (numerr < 2) * (1 - 2 * (pinf || dinf)), ...
    'pinf', pinf, 'dinf', dinf, 'numerr', numerr, 'r0', r0, 'timing', [0, result.seconds, 0], ...
    'err', result.dimacs', 'status', result.status, 'reason', result.reason, 'confirmed', result.confirmed, ...
    'face', face, 'bounds', [max([-Inf, result.lower_bound']), min([Inf, result.upper_bound'])]);
  if ~(is_stopped || result.confirmed)
    warning('kronsdp:unconfirmed', '%s is not confirmed: %s', result.status, result.reason);
  elseif strcmp(result.status, 'optimal_on_face')
    warning('kronsdp:face', 'the optimum is that of %s, which has no interior; %s is feasible only on its face', ...
      face, setdiff('xy', face));
  end
end

function count = dimension(K)
  total = @(name, power) sum(option(K, name, 0) .^ power);
  count = sum(cellfun(total, {'f', 'l', 'q', 'r', 's', 'z'}, {1, 1, 1, 1, 2, 2}));
end

% A may be given transposed, and b or c as a scalar 0.
function count = variable_count(A, b, c)
  if ~isscalar(c)
    count = numel(c);
  elseif any(size(A) == numel(b))
    count = size(A, 1 + (size(A, 1) == numel(b)));
  else
    count = max(size(A));
  end
end

function packed = pack(matrix, name)
  if ~((isnumeric(matrix) || islogical(matrix)) && ismatrix(matrix))
    error('kronsdp:usage', '%s must be a matrix of numbers', name);
  end
  [rows, columns, values] = find(matrix);
  values = double(values(:));
  if ~all(isfinite(values))
    error('kronsdp:usage', '%s holds NaN or Inf', name);
  end
  packed = [size(matrix), 0, 0; rows(:), columns(:), real(values), imag(values)]';
end

function value = option(pars, name, value)
  if isfield(pars, name) && ~isempty(pars.(name))
    value = pars.(name);
  end
end

function words = settings_of(pars)
  own = option(pars, 'kronsdp', struct());
  own.tol = option(own, 'tol', max(option(pars, 'eps', 1e-8), 1e-13));
  if isfinite(option(pars, 'maxiter', Inf))
    own.max_iters = pars.maxiter;
  end
  words = [fieldnames(own), struct2cell(own)]';
  switches = {'false', 'true'};
  for k = find(ismember(words(1, :), {'certify', 'polish'}) & ~cellfun(@ischar, words(2, :)))
    words{2, k} = switches{1 + any(words{2, k})};
  end
  for k = find(cellfun(@isnumeric, words(2, :)))
    words{2, k} = sprintf('%.17g', words{2, k});
  end
  if ~iscellstr(words)
    error('kronsdp:usage', 'each field of pars.kronsdp must be a number, a logical or a string');
  end
end
