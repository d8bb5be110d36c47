local steps, sqrt = tonumber(arg[1]), math.sqrt
local solar_mass, days_per_year, time_step = 4 * math.pi * math.pi, 365.24, 0.01

local function planet(x, y, z, vx, vy, vz, suns)
  return {x = x, y = y, z = z, mass = suns * solar_mass,
          vx = vx * days_per_year, vy = vy * days_per_year, vz = vz * days_per_year}
end

local bodies = {
  planet(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0),
  planet(4.84143144246472082945e0, -1.16032004402742839362e0, -1.03622044471123109494e-1,
         1.66007664274403694959e-3, 7.69901118419740425025e-3, -6.90460016972063023554e-5,
         9.54791938424326609124e-4),
  planet(8.34336671824457987790e0, 4.12479856412430479374e0, -4.03523417114321381099e-1,
         -2.76742510726862411081e-3, 4.99852801234917238946e-3, 2.30417297573763929463e-5,
         2.85885980666130812119e-4),
  planet(1.28943695621391310164e1, -1.51111514016986312525e1, -2.23307578892655734388e-1,
         2.96460137564761618652e-3, 2.37847173959480950187e-3, -2.96589568540237556131e-5,
         4.36624404335156298062e-5),
  planet(1.53796971148509165498e1, -2.59193146099879641146e1, 1.79258772950371181757e-1,
         2.68067772490389322511e-3, 1.62824170038242295431e-3, -9.51592254519715870971e-5,
         5.15138902046611451304e-5),
}
local count = #bodies

local function energy()
  local sum = 0.0
  for i = 1, count do
    local a = bodies[i]
    sum = sum + 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz)
    for j = i + 1, count do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      sum = sum - a.mass * b.mass / sqrt(dx * dx + dy * dy + dz * dz)
    end
  end
  return sum
end

local function advance()
  for i = 1, count do
    local a = bodies[i]
    local x, y, z, mass, vx, vy, vz = a.x, a.y, a.z, a.mass, a.vx, a.vy, a.vz
    for j = i + 1, count do
      local b = bodies[j]
      local dx, dy, dz = x - b.x, y - b.y, z - b.z
      local square = dx * dx + dy * dy + dz * dz
      local scale = time_step / (square * sqrt(square))
      local pull_on_a, pull_on_b = b.mass * scale, mass * scale
      vx, vy, vz = vx - dx * pull_on_a, vy - dy * pull_on_a, vz - dz * pull_on_a
      b.vx, b.vy, b.vz = b.vx + dx * pull_on_b, b.vy + dy * pull_on_b, b.vz + dz * pull_on_b
    end
    a.vx, a.vy, a.vz = vx, vy, vz
    a.x, a.y, a.z = x + time_step * vx, y + time_step * vy, z + time_step * vz
  end
end

local sun = bodies[1]
for i = 2, count do
  local other = bodies[i]
  sun.vx = sun.vx - other.vx * other.mass / solar_mass
  sun.vy = sun.vy - other.vy * other.mass / solar_mass
  sun.vz = sun.vz - other.vz * other.mass / solar_mass
end
print(string.format("%.9f", energy()))
for _ = 1, steps do advance() end
print(string.format("%.9f", energy()))
