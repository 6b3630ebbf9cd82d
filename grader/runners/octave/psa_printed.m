function text = psa_printed(name)
  % psa_printed(name) sends all that is printed to that file. text = psa_printed() gives what has come since the
  % last time, in hexadecimal. Of a flood it gives the start and the end, with a zero byte between.
  persistent path taken
  mlock();
  if nargin
    [path, taken] = deal(name, 0);
    file = fopen(path, 'w');
    dup2(file, stdout);
    fclose(file);
    return
  end
  [first, last, text] = deal(4000, 12000, '""');
  fflush(stdout);
  file = fopen(path, 'r');
  if file < 0, return, end
  fseek(file, taken, 'bof');
  bytes = fread(file, [1, first + last + 1]);
  if numel(bytes) > first + last
    fseek(file, -last, 'eof');
    bytes = [bytes(1:first), 0, fread(file, [1, last])];
  end
  taken = ftell(file);
  fclose(file);
  if ~isempty(bytes)
    text = ['"' sprintf('%02x', bytes) '"'];
  end
end
