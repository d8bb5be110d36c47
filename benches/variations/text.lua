local n = 300000
local pieces = {}
for i = 0, n - 1 do pieces[i + 1] = "w" .. i % 1000 .. " " end
local text = table.concat(pieces)
local start, found = 1, 0
for at = 1, #text do
  if text:byte(at) == 32 then
    if text:sub(start, at - 1) == "w777" then found = found + 1 end
    start = at + 1
  end
end
print(string.format("%d %d", #text, found))
