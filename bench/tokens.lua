-- For wrk with one thread: sends each token of a file in turn, and counts replies that are not 200.
local requests, last, worker = {}, 0, nil
refused = 0

function setup(thread)
  worker = thread
end

function init(args)
  for token in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format(nil, nil, { Authorization = "Bearer " .. token })
  end
end

function request()
  last = last % #requests + 1
  return requests[last]
end

function response(status)
  if status ~= 200 then refused = refused + 1 end
end

function done(summary)
  local errors = summary.errors
  local failed = worker:get("refused") + errors.connect + errors.read + errors.write + errors.timeout
  print(string.format('{"replies":%d,"micros":%d,"failed":%d}', summary.requests, summary.duration, failed))
end
