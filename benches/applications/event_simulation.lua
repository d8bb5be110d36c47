local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function before(a, b) return a.due < b.due or (a.due == b.due and a.serial < b.serial) end

local function push(heap, item)
  local i = #heap + 1
  while i > 1 do
    local parent = math.floor(i / 2)
    if not before(item, heap[parent]) then break end
    heap[i] = heap[parent]
    i = parent
  end
  heap[i] = item
end

local function pop(heap)
  local top, item = heap[1], table.remove(heap)
  local n, i = #heap, 1
  if n == 0 then return top end
  while i * 2 <= n do
    local child = i * 2
    if child < n and before(heap[child + 1], heap[child]) then child = child + 1 end
    if not before(heap[child], item) then break end
    heap[i] = heap[child]
    i = child
  end
  heap[i] = item
  return top
end

local agenda, stations = {}, {}
local now, issued, waited = 0, 0, 0

local function schedule(where)
  issued = issued + 1
  push(agenda, {due = now + 1 + draw(100), serial = issued, place = where})
end

local function arrive(at)
  local desk = stations[at]
  if desk.busy then
    table.insert(desk.waiting, now)
  else
    desk.busy = true
    schedule(at)
  end
end

for i = 1, 200 do stations[i] = {waiting = {}, busy = false, served = 0} end
for i = 0, 599 do arrive(i % 200 + 1) end
for _ = 1, 350000 do
  local event = pop(agenda)
  now = event.due
  local desk = stations[event.place]
  desk.served = desk.served + 1
  if #desk.waiting > 0 then
    waited = waited + now - table.remove(desk.waiting, 1)
    schedule(event.place)
  else
    desk.busy = false
  end
  arrive(draw(200) + 1)
end
local most = 0
for _, desk in ipairs(stations) do most = math.max(most, desk.served) end
print("time " .. now .. ", waited " .. waited .. ", most served " .. most)
