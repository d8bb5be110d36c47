local seed = 12345
local function draw(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function compress(text)
  local dictionary, size = {}, 128
  for i = 0, 127 do dictionary[string.char(i)] = i end
  local codes, phrase = {}, ""
  for i = 1, #text do
    local letter = text:sub(i, i)
    local longer = phrase .. letter
    if dictionary[longer] then
      phrase = longer
    else
      codes[#codes + 1] = dictionary[phrase]
      dictionary[longer] = size
      size = size + 1
      phrase = letter
    end
  end
  codes[#codes + 1] = dictionary[phrase]
  return codes
end

local function expand(codes)
  local dictionary = {}
  for i = 0, 127 do dictionary[i + 1] = string.char(i) end
  local pieces, previous = {}, ""
  for _, code in ipairs(codes) do
    local piece = dictionary[code + 1] or previous .. previous:sub(1, 1)
    if previous ~= "" then dictionary[#dictionary + 1] = previous .. piece:sub(1, 1) end
    pieces[#pieces + 1] = piece
    previous = piece
  end
  return table.concat(pieces)
end

local vocabulary = {}
for word in ("the a river stone bridge under over runs stands old green and slowly mill water light"):gmatch("%S+") do
  vocabulary[#vocabulary + 1] = word
end
local length, emitted, intact = 0, 0, 0
for _ = 1, 10 do
  local chosen = {}
  for i = 1, 30000 do chosen[i] = vocabulary[draw(16) + 1] end
  local story = table.concat(chosen, " ")
  local packed = compress(story)
  length = length + #story
  emitted = emitted + #packed
  if expand(packed) == story then intact = intact + 1 end
end
print(length .. " characters, " .. emitted .. " codes, " .. intact .. " intact")
