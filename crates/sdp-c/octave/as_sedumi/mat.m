function X = mat(x, n)
%MAT  The square matrix whose columns are stacked in x. Its order n may be left out.
  if nargin < 2
    n = floor(sqrt(numel(x)));
  end
  if n * n ~= numel(x)
    error('kronsdp:usage', 'no square matrix has %d entries', numel(x));
  end
  X = reshape(x, n, n);
end
