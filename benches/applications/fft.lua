local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function transform(re, im, sign)
  local n = #re
  local j = 0
  for i = 0, n - 2 do
    if i < j then
      re[i + 1], re[j + 1] = re[j + 1], re[i + 1]
      im[i + 1], im[j + 1] = im[j + 1], im[i + 1]
    end
    local bit = math.floor(n / 2)
    while bit <= j do j, bit = j - bit, math.floor(bit / 2) end
    j = j + bit
  end
  local half = 1
  while half < n do
    for k = 0, half - 1 do
      local turn = sign * math.pi * k / half
      local wr, wi = math.cos(turn), math.sin(turn)
      for a = k + 1, n, half * 2 do
        local b = a + half
        local tr = wr * re[b] - wi * im[b]
        local ti = wr * im[b] + wi * re[b]
        re[b], im[b] = re[a] - tr, im[a] - ti
        re[a], im[a] = re[a] + tr, im[a] + ti
      end
    end
    half = half * 2
  end
end

local count = 4096
local real, imaginary = {}, {}
local peaks, restored = 0.0, 0
for _ = 1, 300 do
  for i = 1, count do real[i], imaginary[i] = draw(200) - 100.0, 0.0 end
  transform(real, imaginary, -1.0)
  local peak = 0.0
  for i = 1, count do peak = math.max(peak, real[i] * real[i] + imaginary[i] * imaginary[i]) end
  peaks = peaks + math.sqrt(peak)
  transform(real, imaginary, 1.0)
  for _, x in ipairs(real) do restored = restored + math.floor(x / count + 0.5) end
end
print(string.format("peaks %.2f, restored %d", peaks, restored))
