local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function node() return {children = {}, ends = 0} end
local root = node()

local function random_word()
  local word = ""
  for _ = 1, 3 + draw(6) do word = word .. string.char(97 + draw(8)) end
  return word
end

local function insert(word)
  local at = root
  for i = 1, #word do
    local letter = word:sub(i, i)
    if not at.children[letter] then at.children[letter] = node() end
    at = at.children[letter]
  end
  at.ends = at.ends + 1
end

local function look_up(prefix)
  local at = root
  for i = 1, #prefix do
    at = at.children[prefix:sub(i, i)]
    if not at then return nil end
  end
  return at
end

local function words_below(top)
  local total = top.ends
  for _, child in pairs(top.children) do total = total + words_below(child) end
  return total
end

for _ = 1, 50000 do insert(random_word()) end
local known, completions = 0, 0
for _ = 1, 20000 do
  local text = random_word()
  local found = look_up(text)
  if found then
    if found.ends > 0 then known = known + 1 end
    if #text > 3 then completions = completions + words_below(found) end
  end
end
print("words " .. words_below(root) .. ", known " .. known .. ", completions " .. completions)
