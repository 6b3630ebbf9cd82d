function psa_host()
  % Run a student's MATLAB code on request. The format is that of confined/wire.py, but a request is
  % Octave code that makes a struct. Changing folder is slow, so we leave the student's between
  % cases only if a file there hides a function that we need.
  mlock();
  home = getenv('HOME');
  max_recursion_depth(500);  % MATLAB's limit
  rand('state', 0);
  randn('state', 0);
  [2 1; 1 2] \ [1; 1];  % a limit too tight for the libraries must show before "ready"
  reply('"ready":true');
  request = receive();
  eval(request.startup);
  if isempty(request.hidden) && ~strcmp(pwd(), request.folder)
    cd(request.folder);
  end
  if isfield(request, 'script')
    psa_keep({request.names, request.others, request.has_headings});
    psa_printed([home '/psa_printed.txt']);
    attempt(request, home);
    return
  end
  if ~isempty(request.first)
    evalin('base', request.first);
  end
  reply('"loaded":true');
  while true
    request.inputs = receive();
    if isstruct(request.inputs)
      reply(psa_trial(request.inputs, request.folder, request.count));
    else
      attempt(request, home);
    end
  end
end

function attempt(request, home)
  is_script = isfield(request, 'script');
  is_hiding = ~isempty(request.hidden);
  outputs = cell(1, request.count);
  problem = struct('message', '', 'identifier', 'psa:interrupted', 'stack', struct('file', {}, 'line', {}));
  unwind_protect
    try
      if is_hiding
        cd(request.folder);
        builtin('clear', '-f', request.hidden{:});
      end
      if is_script
        evalin('base', [request.script ';']);
      else
        [outputs{:}] = feval(request.name, request.inputs{:});
      end
      problem = [];
    catch problem
    end
  unwind_protect_cleanup  % reached even when the grader interrupts a script that is out of time
    if is_hiding
      builtin('cd', home);
      builtin('clear', '-f', request.hidden{:});
    end
    if is_script
      text = psa_keep(problem);
    elseif isempty(problem)
      text = ['"outputs":[' psa_listed(cellfun(@psa_packed, outputs, 'UniformOutput', false)) ']'];
    else
      text = ['"error":' psa_described(problem)];
    end
    reply(text);
  end_unwind_protect
end

function request = receive()
  bytes = fread(stdin, 1, 'uint32', 0, 'ieee-le');
  if isempty(bytes)
    builtin('quit');  % the grader has gone
  end
  request = eval(fread(stdin, [1 bytes], 'uint8=>char'));
end

function reply(fields)
  fputs(stderr, sprintf('\n@psa {%s}\n', fields));
  fflush(stderr);
end
