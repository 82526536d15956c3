function [At, b, c, K] = fromsdpa(file)
%FROMSDPA  SeDuMi's data for a sparse SDPA file. Its x is the file's matrix, with the scalars first, and its optimum and y
%   are minus the file's.
  text = regexprep(fileread(file), '^\xEF\xBB\xBF|^\s*["*](?!INTEGER|RANK)[^\n]*', '', 'lineanchors');
  text = regexprep(regexprep(text, '\*(INTEGER|RANK).*', ''), '[,(){}]', ' ');
  [m, text] = header(text, 1, 'the number of constraints', file);
  [count, text] = header(text, 1, 'the number of blocks', file);
  [sizes, text] = header(text, count, 'the sizes of the blocks', file);
  [numbers, ~, ~, next] = sscanf(text, '%f');
  if any(~isspace(text(next:end))) || numel(numbers) < m || mod(numel(numbers) - m, 5) || ~all(isfinite(numbers))
    refuse(file, sprintf('after %d numbers of its data, something is missing or is no number', numel(numbers)));
  end
  b = numbers(1:m);
  entries = reshape(numbers(m + 1:end), 5, [])';
  [matrix, block, value] = deal(entries(:, 1), entries(:, 2), entries(:, 5));
  [row, column] = deal(min(entries(:, 3:4), [], 2), max(entries(:, 3:4), [], 2));
  order = sizes(min(max(round(block), 1), count));
  is_wrong = any(mod(entries(:, 1:4), 1), 2) | matrix < 0 | matrix > m | block < 1 | block > count ...
    | row < 1 | column > abs(order) | (order < 0 & row ~= column);
  [~, firsts] = unique([matrix, block, row, column], 'rows', 'first');
  is_wrong(setdiff(1:numel(value), firsts)) = true;
  if any(is_wrong)
    refuse(file, sprintf('entry %d lies outside its block, or repeats another', find(is_wrong, 1)));
  end

  is_matrix = sizes > 1;
  [scalars, squares] = deal(abs(sizes) .* ~is_matrix, sizes .^ 2 .* is_matrix);
  starts = ~is_matrix .* (cumsum(scalars) - scalars) + is_matrix .* (sum(scalars) + cumsum(squares) - squares);
  place = @(i, j) starts(block) + i + (j - 1) .* order .* is_matrix(block);
  data = sparse([place(row, column); place(column, row)], 1 + [matrix; matrix], [value; value .* (row ~= column)], ...
    sum(scalars + squares), 1 + m);
  [At, c, K] = deal(data(:, 2:end), -data(:, 1), struct('l', sum(scalars), 's', sizes(is_matrix)'));
end

% The first numbers of the text, without the rest of their line.
function [numbers, text] = header(text, count, what, file)
  [numbers, found, ~, next] = sscanf(text, '%f', count);
  if found < count || any(mod(numbers, 1)) || ~all(numbers) || (strncmp(what, 'the number', 10) && numbers < 0)
    refuse(file, ['it lacks ', what]);
  end
  text = regexprep(text(next:end), '^[^\n]*', '', 'once');
end

function refuse(file, cause)
  error('kronsdp:data', '%s: %s', file, cause);
end
