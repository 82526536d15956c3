function [x, y, info] = kronsdp(A, b, c, K, pars)
%KRONSDP  Solves min c'x with A x = b and x in the cones K, as SeDuMi would be called.
%
%   [x, y, info] = kronsdp(A, b, c, K, pars)
%   [x, y, info] = kronsdp(A, b, c)       a linear program, with x >= 0
%   [x, y, info] = kronsdp(A, b, K, pars) only finds a feasible x
%
%   The dual is max b'y with c - A'y in the dual cones. A may be given transposed, and
%   is taken so if it is square. K has the fields f, l, q, r, s, z, scomplex, xcomplex
%   and ycomplex.
%
%   pars.eps      the tolerance; 1e-8 by default, and 0 for about all that doubles allow
%   pars.bigeps   errors beyond it are a failure; 1e-3 by default
%   pars.maxiter  the most iterations
%   pars.fid      0 prints nothing
%   pars.kronsdp  a struct of kronsdp's own settings, such as time_limit or threads
%
%   info.pinf     1 if no x is feasible. Then b'y = 1 with -A'y in the dual cones, and x = 0
%   info.dinf     1 if no y is feasible. Then c'x = -1 with A x = 0, and y = 0
%   info.numerr   0 for an answer within pars.eps, 1 within pars.bigeps, and else 2
%   info also has iter, feasratio, timing, wallsec, cpusec, err (the six DIMACS errors),
%   and kronsdp's own status, confirmed and reason. An answer that is not confirmed may hold
%   only for nearby data, and comes with the warning kronsdp:unconfirmed.

  narginchk(2, 5);
  if nargin < 3, c = 0; end
  if nargin < 4, K = []; end
  if nargin < 5, pars = []; end
  if isstruct(c)
    [c, K, pars] = deal(0, c, K);
  end
  if isempty(K)
    K = struct('l', size(A, 1 + (size(A, 1) == numel(b))));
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

  prints = option(pars, 'fid', 1) ~= 0;
  if prints
    fprintf('kronsdp\niter      primal obj        dual obj    p inf    d inf      gap    time\n');
  end
  [wall, cpu] = deal(tic, cputime);
  result = kronsdp_mex(matrices, names, settings_of(pars), double(prints));
  if ~isempty(result.warnings)
    warning('kronsdp:data', '%s', result.warnings);
  end
  if ~isempty(result.ignored)
    warning('kronsdp:setting', '%s', result.ignored);
  end

  [pinf, dinf] = deal(result.primal_infeasible, result.dual_infeasible);
  x = result.x + 1i * result.x_imaginary;
  y = result.y + 1i * result.y_imaginary;
  numerr = 0;
  is_stopped = any(strcmp(result.status, {'iteration_limit', 'time_limit', 'stalled', 'interrupted'}));
  if is_stopped || strcmp(result.status, 'near_optimal')
    numerr = 1 + ~(max(abs(result.dimacs)) <= option(pars, 'bigeps', 1e-3));
  elseif any(strcmp(result.status, {'optimal_on_face', 'weakly_infeasible'}))
    numerr = 1;
  end
  info = struct('iter', result.iterations, 'feasratio', (numerr < 2) * (1 - 2 * (pinf || dinf)), ...
    'pinf', pinf, 'dinf', dinf, 'numerr', numerr, 'timing', [0, result.seconds, 0], 'wallsec', toc(wall), ...
    'cpusec', cputime - cpu, 'err', result.dimacs', 'status', result.status, 'reason', result.reason, ...
    'confirmed', result.confirmed);
  if ~(is_stopped || result.confirmed)
    warning('kronsdp:unconfirmed', '%s is not confirmed: %s', result.status, result.reason);
  end
  if prints
    fprintf('%s %s\n', result.status, result.reason);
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
  for k = find(cellfun(@isnumeric, words(2, :)))
    words{2, k} = sprintf('%.17g', words{2, k});
  end
  if ~iscellstr(words)
    error('kronsdp:usage', 'each field of pars.kronsdp must be a number or a string');
  end
end
