function text = psa_trial(trial, folder, count)
  % Call an edited copy of the student's function, and give the reply. The copy counts its own work.
  global psa_left psa_seen
  psa_left = trial.work;
  psa_seen = [];
  [is_new, ~] = unlink([folder '/psa_edited.m']);  % to write over it would wait for the disk
  file = fopen([folder '/psa_edited.m'], 'w');
  fputs(file, strrep(trial.pieces, char(1), char(10)));
  fclose(file);
  if is_new
    cd(folder);
    rehash();
    warning('off', 'all');
    missing_function_hook('');
  end
  clear('-f', 'psa_edited');
  outputs = cell(1, count);
  try
    [outputs{:}] = feval('psa_edited', trial.inputs{:});
    text = ['"outputs":[' psa_listed(cellfun(@psa_packed, outputs, 'UniformOutput', false)) '],'];
  catch problem
    text = '';
    if regexp(problem.identifier, 'index|undefined', 'once')
      searched = 5000 * (1 + any(strfind(problem.identifier, 'undefined')));
      psa_left = max(psa_left - searched, 0);  % microseconds: Octave has searched its whole path for the name
    end
  end
  seen = sprintf('%d,', [0 find(psa_seen)]);
  text = sprintf('%s"left":%.0f,"seen":[%s]', text, floor(psa_left), seen(1:end - 1));
end
