function [f, l, q, r, s] = cone_sizes(K)
%CONE_SIZES  The counts of scalars in K, and the sizes of its other cones as rows. K.z counts as K.s does.
  [f, l] = deal(sum(sizes(K, 'f')), sum(sizes(K, 'l')));
  [q, r, s] = deal(sizes(K, 'q'), sizes(K, 'r'), [sizes(K, 's'), sizes(K, 'z')]);
end

function row = sizes(K, name)
  row = zeros(1, 0);
  if isfield(K, name)
    row = reshape(nonzeros(double(K.(name))), 1, []);
  end
end
