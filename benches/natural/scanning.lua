local size = 15000
local source = ("let total = 1200 + price * (count - 33);   if total >= 5000 then aaa = bbbb;\n"):rep(size)
local function is_letter(c) return c >= "a" and c <= "z" end
local function is_digit(c) return c >= "0" and c <= "9" end
local function tokens(text)
  local at, names, keywords, signs, sum = 1, 0, 0, 0, 0
  while at <= #text do
    local c = text:sub(at, at)
    if c == " " or c == "\n" then
      at = at + 1
    elseif is_letter(c) then
      local word = ""
      while is_letter(text:sub(at, at)) do word, at = word .. text:sub(at, at), at + 1 end
      if word == "let" or word == "if" or word == "then" then keywords = keywords + 1 else names = names + 1 end
    elseif is_digit(c) then
      local number = 0
      while is_digit(text:sub(at, at)) do number, at = number * 10 + text:byte(at) - 48, at + 1 end
      sum = sum + number
    else
      signs, at = signs + 1, at + 1
    end
  end
  return names .. " " .. keywords .. " " .. signs .. " " .. sum
end
local function coded(text)
  local pieces, last, count = {}, "", 0
  for c in text:gmatch(".") do
    if c == last then
      count = count + 1
    else
      if count > 1 then pieces[#pieces + 1] = tostring(count) end
      pieces[#pieces + 1] = last
      last, count = c, 1
    end
  end
  pieces[#pieces + 1] = last
  return table.concat(pieces)
end
print(tokens(source) .. " " .. #coded(source))
