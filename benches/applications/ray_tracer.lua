local function vec(x, y, z) return {x = x, y = y, z = z} end
local function plus(u, v) return vec(u.x + v.x, u.y + v.y, u.z + v.z) end
local function less(u, v) return vec(u.x - v.x, u.y - v.y, u.z - v.z) end
local function scaled(w, k) return vec(w.x * k, w.y * k, w.z * k) end
local function dot(u, v) return u.x * v.x + u.y * v.y + u.z * v.z end
local function unit(v) return scaled(v, 1 / math.sqrt(dot(v, v))) end

local Sphere = {}
Sphere.__index = Sphere
local function sphere(centre, radius, shine)
  return setmetatable({centre = centre, radius = radius, shine = shine}, Sphere)
end
function Sphere:distance(start, heading)
  local offset = less(self.centre, start)
  local along = dot(offset, heading)
  local gap = along * along - dot(offset, offset) + self.radius * self.radius
  if gap > 0 then
    local t = along - math.sqrt(gap)
    if t > 0.0001 then return t end
  end
end

local scene = {}
local light = unit(vec(-1.0, 2.0, -1.0))

local function shadowed(point)
  for _, ball in ipairs(scene) do
    if ball:distance(point, light) then return true end
  end
  return false
end

local function trace(origin, direction, depth)
  local nearest, hit = 1000000.0, nil
  for _, ball in ipairs(scene) do
    local t = ball:distance(origin, direction)
    if t and t < nearest then nearest, hit = t, ball end
  end
  if not hit then return 0.2 end
  local point = plus(origin, scaled(direction, nearest))
  local normal = unit(less(point, hit.centre))
  local brightness = 0.1
  local facing = dot(normal, light)
  if facing > 0 and not shadowed(point) then brightness = brightness + facing * 0.7 end
  if depth > 0 then
    local bounce = less(direction, scaled(normal, 2 * dot(direction, normal)))
    brightness = brightness + hit.shine * trace(point, bounce, depth - 1)
  end
  return brightness
end

scene[1] = sphere(vec(0.0, -101.0, 5.0), 100.0, 0.2)
for i = 0, 6 do
  scene[#scene + 1] = sphere(vec(1.1 * i - 3.3, 0.4 * (i % 3) - 0.4, 5.0 + i % 2), 0.6, 0.5)
end
local size = 400
local eye = vec(0.0, 0.0, 0.0)
local total = 0
for line = 0, size - 1 do
  for column = 0, size - 1 do
    local ray = unit(vec(column / size - 0.5, 0.5 - line / size, 0.8))
    total = total + math.floor(trace(eye, ray, 3) * 255)
  end
end
print("brightness " .. total)
