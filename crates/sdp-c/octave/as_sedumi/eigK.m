function values = eigK(x, K)
%EIGK  The spectral values of x in the cones K, which are all non-negative just if x lies in them.
%   A second-order cone has two, and a matrix those of its Hermitian part. Free variables have none.
  [f, l, q, r, s] = cone_sizes(K);
  lengths = [f, l, q, r, s .^ 2];
  if numel(x) ~= sum(lengths)
    error('kronsdp:usage', 'K describes %d variables, but x has %d', sum(lengths), numel(x));
  end
  parts = mat2cell(full(x(:)), lengths, 1);
  parts{1} = [];
  for k = 3:numel(parts)
    part = parts{k};
    if k <= 2 + numel(q)
      parts{k} = (real(part(1)) + [-1; 1] * norm(part(2:end))) / sqrt(2);
    elseif k <= 2 + numel(q) + numel(r)
      parts{k} = (real(part(1) + part(2)) + [-1; 1] * norm([part(1) - part(2); sqrt(2) * part(3:end)])) / 2;
    else
      parts{k} = eig(mat(part) + mat(part)') / 2;
    end
  end
  values = real(vertcat(zeros(0, 1), parts{:}));
end
