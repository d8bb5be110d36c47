local size = 100
local REQUIRED, PREFERRED, STRONG_DEFAULT, NORMAL, WEAKEST = 0, 2, 3, 4, 6
local marks, check = 0, 0

local function class(parent)
  local new = setmetatable({}, parent)
  new.__index = new
  return new
end

local function cell(value) return {value = value, constraints = {}, mark = 0, walk = WEAKEST, stays = true} end

local Stay = class()
local function unary(kind, target, strength)
  return setmetatable({target = target, strength = strength, cells = {target}, satisfied = false}, kind)
end
function Stay:output() return self.target end
function Stay:choose(now) self.satisfied = self.target.mark ~= now and self.strength < self.target.walk end
function Stay:execute() end
function Stay:recalculate() self.target.walk, self.target.stays = self.strength, not self.is_input end

local Edit = class(Stay)
Edit.is_input = true

local Equal = class()
local function equal(one, other, strength)
  return setmetatable({one = one, other = other, strength = strength, cells = {one, other},
                       forward = true, satisfied = false}, Equal)
end
function Equal:input() return self.forward and self.one or self.other end
function Equal:output() return self.forward and self.other or self.one end
function Equal:choose(now)
  self.forward = self.one.mark == now or self.other.mark ~= now and self.one.walk <= self.other.walk
  local out = self:output()
  self.satisfied = out.mark ~= now and self.strength < out.walk
end
function Equal:execute() self:output().value = self:input().value end
function Equal:recalculate()
  local input, out = self:input(), self:output()
  out.walk, out.stays = math.max(self.strength, input.walk), input.stays
  if out.stays then self:execute() end
end

local Scaled = class(Equal)
local function scaled(one, other, scale, offset, strength)
  return setmetatable({one = one, other = other, scale = scale, offset = offset, strength = strength,
                       cells = {one, other, scale, offset}, forward = true, satisfied = false}, Scaled)
end
function Scaled:execute()
  if self.forward then
    self.other.value = self.one.value * self.scale.value + self.offset.value
  else
    self.one.value = math.floor((self.other.value - self.offset.value) / self.scale.value)
  end
end
function Scaled:recalculate()
  local input, out = self:input(), self:output()
  out.walk, out.stays = math.max(self.strength, input.walk), input.stays and self.scale.stays and self.offset.stays
  if out.stays then self:execute() end
end

local function gather_readers(of, into)
  for _, it in ipairs(of.constraints) do
    if it ~= of.determiner and it.satisfied then into[#into + 1] = it end
  end
end

local function propagate(from)
  local pending = {from}
  while #pending > 0 do
    local next = table.remove(pending)
    next:recalculate()
    gather_readers(next:output(), pending)
  end
end

local function satisfy(this)
  marks = marks + 1
  while this do
    this:choose(marks)
    if not this.satisfied then return end
    local out = this:output()
    local displaced = out.determiner
    if displaced then displaced.satisfied = false end
    out.determiner = this
    for _, it in ipairs(this.cells) do it.mark = marks end
    propagate(this)
    this = displaced
  end
end

local function impose(added)
  for _, it in ipairs(added.cells) do table.insert(it.constraints, added) end
  satisfy(added)
end

local function withdraw(old)
  for _, it in ipairs(old.cells) do
    local at = 1
    while it.constraints[at] ~= old do at = at + 1 end
    table.remove(it.constraints, at)
  end
  if not old.satisfied then return end
  old.satisfied = false
  local out = old:output()
  out.determiner, out.walk, out.stays = nil, WEAKEST, true
  local unsatisfied, pending = {}, {out}
  while #pending > 0 do
    local next, readers = table.remove(pending), {}
    for _, it in ipairs(next.constraints) do
      if not it.satisfied then unsatisfied[#unsatisfied + 1] = it end
    end
    gather_readers(next, readers)
    for _, it in ipairs(readers) do
      it:recalculate()
      pending[#pending + 1] = it:output()
    end
  end
  table.sort(unsatisfied, function(a, b) return a.strength < b.strength end)
  for _, it in ipairs(unsatisfied) do
    if not it.satisfied then satisfy(it) end
  end
end

local function plan(from)
  marks = marks + 1
  local steps, pending = {}, {from.satisfied and from or nil}
  while #pending > 0 do
    local next = table.remove(pending)
    if next:output().mark ~= marks then
      local unknown = 0
      for _, it in ipairs(next.cells) do
        if it.mark ~= marks and not it.stays and it.determiner and it.determiner ~= next then unknown = unknown + 1 end
      end
      if unknown == 0 then
        steps[#steps + 1] = next
        next:output().mark = marks
        gather_readers(next:output(), pending)
      end
    end
  end
  return steps
end

local function note(seen) check = (check * 31 + seen) % 1000003 end

local function change(changed, to)
  local editing = unary(Edit, changed, PREFERRED)
  impose(editing)
  local steps = plan(editing)
  for _ = 1, 10 do
    changed.value = to
    for _, it in ipairs(steps) do it:execute() end
  end
  withdraw(editing)
end

local function chain()
  local row = {}
  for i = 1, 101 do row[i] = cell(0) end
  for i = 1, 100 do impose(equal(row[i], row[i + 1], REQUIRED)) end
  impose(unary(Stay, row[101], STRONG_DEFAULT))
  local editing = unary(Edit, row[1], PREFERRED)
  impose(editing)
  local steps = plan(editing)
  for value = 0, 99 do
    row[1].value = value
    for _, it in ipairs(steps) do it:execute() end
    note(row[101].value)
  end
  withdraw(editing)
end

local function projection()
  local factor, shift, sources, images = cell(10), cell(1000), {}, {}
  for i = 1, 100 do
    sources[i], images[i] = cell(i - 1), cell(0)
    impose(unary(Stay, sources[i], NORMAL))
    impose(scaled(sources[i], images[i], factor, shift, REQUIRED))
  end
  change(sources[100], 17)
  note(images[100].value)
  change(images[100], 1050)
  note(sources[100].value)
  change(factor, 5)
  change(shift, 2000)
  for _, it in ipairs(images) do note(it.value) end
end

for _ = 1, size do chain(); projection() end
print(check .. " " .. marks)
