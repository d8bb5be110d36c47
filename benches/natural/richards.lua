local size = 60000
local tasks, holds, sends, written = {}, 0, 0, 0

local function class(parent)
  local new = setmetatable({}, parent)
  new.__index = new
  return new
end

local function packet(is_work, address)
  return {is_work = is_work, address = address, datum = 0, data = {0, 0, 0, 0}}
end

local Queue = class()
local function queue() return setmetatable({length = 0}, Queue) end
function Queue:put(new)
  if self.length == 0 then self.front = new else self.back.behind = new end
  self.back = new
  self.length = self.length + 1
end
function Queue:take()
  local taken = self.front
  self.length = self.length - 1
  if self.length > 0 then self.front = taken.behind end
  return taken
end

local Task = class()
local function task(kind, number, fields)
  fields.number, fields.inbox, fields.waiting, fields.held = number, queue(), number > 0, false
  tasks[number] = setmetatable(fields, kind)
end
function Task:wait() self.waiting = true; return self.number end
function Task:hold() holds, self.held = holds + 1, true; return self.number - 1 end
function Task:release(other) tasks[other].held = false; return math.max(other, self.number) end
function Task:send(sent)
  local receiver = tasks[sent.address]
  sends, sent.address = sends + 1, self.number
  receiver.inbox:put(sent)
  return math.max(receiver.number, self.number)
end

local Idler = class(Task)
function Idler:step()
  self.rounds = self.rounds + 1
  if self.rounds == size then return self:hold() end
  if self.noise % 2 == 0 then
    self.noise = math.floor(self.noise / 2)
    return self:release(4)
  end
  self.noise = (math.floor(self.noise / 2) + 53256) % 65521
  return self:release(5)
end

local Worker = class(Task)
function Worker:receive(job) self.jobs:put(job) end
function Worker:step()
  if self.jobs.length == 0 then return self:wait() end
  local job = self.jobs:take()
  self.handler = 5 - self.handler
  job.address, job.datum = self.handler, 0
  for i = 1, 4 do
    self.letter = self.letter % 26 + 1
    job.data[i] = self.letter
  end
  return self:send(job)
end

local Handler = class(Task)
function Handler:receive(new)
  if new.is_work then self.jobs:put(new) else self.carriers:put(new) end
end
function Handler:step()
  if self.jobs.length == 0 then return self:wait() end
  local job = self.jobs.front
  if job.datum == 4 then return self:send(self.jobs:take()) end
  if self.carriers.length == 0 then return self:wait() end
  local carrier = self.carriers:take()
  carrier.datum = job.data[job.datum + 1]
  job.datum = job.datum + 1
  return self:send(carrier)
end

local Device = class(Task)
function Device:receive(new) self.arrived:put(new) end
function Device:step()
  if self.arrived.length > 0 then
    written = written + self.arrived.front.datum
    self.finished:put(self.arrived:take())
    return self:hold()
  end
  if self.finished.length == 0 then return self:wait() end
  return self:send(self.finished:take())
end

task(Idler, 0, {rounds = 0, noise = 1})
task(Worker, 1, {jobs = queue(), handler = 2, letter = 0})
for number = 2, 3 do task(Handler, number, {jobs = queue(), carriers = queue()}) end
for number = 4, 5 do task(Device, number, {arrived = queue(), finished = queue()}) end
for _ = 1, 2 do tasks[1].inbox:put(packet(true, 0)) end
for owner = 2, 3 do
  for _ = 1, 3 do tasks[owner].inbox:put(packet(false, owner + 2)) end
end
local turn = 5
while turn >= 0 do
  local current = tasks[turn]
  if current.held or current.waiting and current.inbox.length == 0 then
    turn = turn - 1
  else
    if current.waiting then
      current.waiting = false
      current:receive(current.inbox:take())
    end
    turn = current:step()
  end
end
print(sends .. " " .. holds .. " " .. written)
