local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local Cluster = {}
Cluster.__index = Cluster

function Cluster:distance(to)
  local dx, dy = self.x - to.x, self.y - to.y
  return dx * dx + dy * dy
end

local points, clusters = {}, {}

local function nearest(spot)
  local best, least = nil, math.huge
  for _, cluster in ipairs(clusters) do
    local gap = cluster:distance(spot)
    if gap < least then best, least = cluster, gap end
  end
  return best
end

for i = 1, 30000 do
  local across = 0.1 * draw(10000)
  points[i] = {x = across, y = 0.1 * draw(10000)}
end
for i = 1, 12 do clusters[i] = setmetatable({x = points[i].x, y = points[i].y}, Cluster) end
for _ = 1, 40 do
  for _, c in ipairs(clusters) do c.sum_x, c.sum_y, c.members = 0.0, 0.0, 0 end
  for _, p in ipairs(points) do
    local home = nearest(p)
    home.sum_x = home.sum_x + p.x
    home.sum_y = home.sum_y + p.y
    home.members = home.members + 1
  end
  for _, c in ipairs(clusters) do
    if c.members > 0 then c.x, c.y = c.sum_x / c.members, c.sum_y / c.members end
  end
end
for _, c in ipairs(clusters) do print(string.format("%.3f %.3f %d", c.x, c.y, c.members)) end
