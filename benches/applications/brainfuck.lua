local function run(code)
  local jumps, open = {}, {}
  for i = 1, #code do
    local op = code:sub(i, i)
    if op == "[" then
      open[#open + 1] = i
    elseif op == "]" then
      local start = table.remove(open)
      jumps[start], jumps[i] = i, start
    end
  end
  local tape = {}
  for i = 1, 100 do tape[i] = 0 end
  local head, at, steps, output = 1, 1, 0, ""
  while at <= #code do
    local op = code:sub(at, at)
    if op == "+" then tape[head] = (tape[head] + 1) % 256
    elseif op == "-" then tape[head] = (tape[head] + 255) % 256
    elseif op == ">" then head = head + 1
    elseif op == "<" then head = head - 1
    elseif op == "[" and tape[head] == 0 then at = jumps[at]
    elseif op == "]" and tape[head] ~= 0 then at = jumps[at]
    elseif op == "." then output = output .. string.char(tape[head])
    end
    at = at + 1
    steps = steps + 1
  end
  return output .. " in " .. steps .. " steps"
end

local letter = ">" .. ("+"):rep(8) .. "[<++++++++>-]<"
local delay = ">-[>" .. ("+"):rep(120) .. "[>+++++[>+>++<<-]>[-]<<-]<-]<"
print(run(letter .. ("+." .. delay):rep(3)))
