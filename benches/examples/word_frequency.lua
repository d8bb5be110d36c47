local wanted = tonumber(arg[1])
local text = (arg[2] and assert(io.open(arg[2])) or io.stdin):read("*a")

local counts, words, lower = {}, {}, string.lower
for found in text:gmatch("%a+") do
  local word = lower(found)
  counts[word] = (counts[word] or 0) + 1
end
for word in pairs(counts) do words[#words + 1] = word end
table.sort(words, function(a, b)
  return counts[a] > counts[b] or counts[a] == counts[b] and a < b
end)
for i = 1, math.min(wanted, #words) do print(counts[words[i]] .. " " .. words[i]) end
