local size = 600
local function payment(previous, amount)
  local interest = math.floor(previous.balance / 1000)
  local fee = previous.balance < 5000 and 3 or 0
  local balance = math.abs(previous.balance + amount + interest - fee)
  return {previous = previous, amount = amount, interest = interest, fee = fee,
          number = previous.number + 1, balance = balance, lowest = math.min(previous.lowest, balance)}
end
local check = 0
for account = 1, size do
  local book = {{number = 0, balance = 10000, lowest = 10000}}
  for i = 0, 999 do book[#book + 1] = payment(book[i + 1], (i * i + account) % 401 - 215) end
  for _, line in ipairs(book) do
    if line.number % 7 == 0 then check = (check * 31 + line.balance) % 1000003 end
  end
  check = check + book[#book].lowest
end
print(check)
