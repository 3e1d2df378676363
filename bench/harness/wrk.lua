-- For wrk with one thread. Its arguments are a file of header lines, to be added one a request and in
-- turn, and text that each reply's body must hold.
local requests, last, expected, worker = {}, 0, "", nil
sent, wrong = 0, 0

function setup(thread)
  worker = thread
end

function init(args)
  for line in io.lines(args[1]) do
    local name, value = line:match("^(.-): (.*)")
    wrk.headers[name] = value
    requests[#requests + 1] = wrk.format()
  end
  expected = args[2]
end

function request()
  sent = sent + 1
  last = last % #requests + 1
  return requests[last]
end

function response(status, _, body)
  if status ~= 200 or not body:find(expected, 1, true) then wrong = wrong + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = worker:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  print(string.format('{"sent":%d,"replies":%d,"failed":%d,"micros":%d,"p99":%d}',
    worker:get("sent"), summary.requests, failed, summary.duration, latency:percentile(99)))
end
