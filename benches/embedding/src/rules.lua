function add(a, b)
  return a + b
end

function greet(name)
  return "Hello, " .. name
end

function count_up(times)
  local count = 0
  while count < times do count = next_number(count) end
  return count
end

function shout_often(times, word)
  local length = 0
  for _ = 1, times do length = length + #shout(word) end
  return length
end
