local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local Cache = {}
Cache.__index = Cache

function Cache.new(capacity)
  local ring = {key = -1, content = 0}
  ring.older, ring.newer = ring, ring
  return setmetatable({capacity = capacity, slots = {}, size = 0, ring = ring}, Cache)
end

function Cache:unlink(node)
  node.older.newer = node.newer
  node.newer.older = node.older
end

function Cache:push(node)
  local ring = self.ring
  node.older, node.newer = ring.older, ring
  ring.older.newer = node
  ring.older = node
end

function Cache:get(key)
  local found = self.slots[key]
  if not found then return nil end
  self:unlink(found)
  self:push(found)
  return found.content
end

function Cache:put(key, value)
  if self.size >= self.capacity then
    local oldest = self.ring.newer
    self:unlink(oldest)
    self.slots[oldest.key] = nil
    self.size = self.size - 1
  end
  local fresh = {key = key, content = value}
  self.slots[key] = fresh
  self.size = self.size + 1
  self:push(fresh)
end

local store = Cache.new(2000)
local hits, total = 0, 0
for _ = 1, 500000 do
  local id = draw(draw(10000) + 1)
  local value = store:get(id)
  if value then
    total, hits = total + value, hits + 1
  else
    store:put(id, id * id % 1009)
  end
end
print("hits " .. hits .. ", total " .. total .. ", size " .. store.size)
