function text = psa_keep(event)
  % psa_keep({names, others, has_headings}) chooses the variables; the others are noted only at headings and at
  % the end. psa_keep(line) notes their values as they now stand, and
  % psa_keep(problem) notes an error. text = psa_keep(problem or []) ends the script, and gives all as JSON.
  persistent names others has_headings sections lines stops printed
  mlock();
  if iscell(event)
    [names, others, has_headings, sections, lines, stops, printed] = deal(event{:}, {}, {}, {}, {});
    return
  elseif ~isnumeric(event)
    stops{end + 1} = sprintf('[%d,%s]', numel(lines), psa_described(event));
    if ~nargout
      if strcmp(event.identifier, 'psa:exit')
        stops(end) = [];
        rethrow(event);
      end
      return
    end
  elseif ~nargout
    lines{end + 1} = sprintf('%d', event);
  end
  fields = {};
  wanted = names;
  if nargout || has_headings
    wanted = [names, others];
  end
  for k = 1:numel(wanted)
    name = wanted(k);
    if evalin('base', ['builtin(''exist'', ''' name{1} ''', ''var'')'])
      fields = [fields, noted(name{1}, evalin('base', name{1}), k <= numel(names))];
    end
  end
  sections{end + 1} = ['{' psa_listed(fields) '}'];
  printed{end + 1} = psa_printed();
  if nargout
    text = ['"sections":[' psa_listed(sections) '],"lines":[' psa_listed(lines) '],"stops":[' psa_listed(stops) ...
            '],"printed":[' psa_listed(printed) ']'];
  end
end

function fields = noted(name, value, is_asked)
  % Of what was not asked for by name, only small arrays, each field of a struct by itself.
  fields = {};
  if is_asked || ((isnumeric(value) || islogical(value)) && ~isempty(value) && numel(value) <= 2000)
    fields = {['"' name '":' psa_packed(value)]};
  end
  if isstruct(value) && isscalar(value) && sum(name == '.') < 2
    for field = fieldnames(value).'
      if isvarname(field{1}) && numel(fields) < 300
        fields = [fields, noted([name '.' field{1}], value.(field{1}), false)];
      end
    end
  end
end
