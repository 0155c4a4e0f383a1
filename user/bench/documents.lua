-- lua documents.lua PAGES: keeps that many pages of text in a table, then searches, edits and
-- checks all of it.
local TITLE, BODY = 40, 3960
local pages = assert(math.tointeger(tonumber(arg[1])), "usage: lua documents.lua PAGES")
local count = pages * 4096 // (TITLE + BODY)

local bodies = {}
for kind = 0, 22 do
    bodies[kind] = string.format("subject %02d ", kind):rep(BODY // 11)
end

local function parts(number, edition)
    return string.format("document %-12d edition %-10d", number, edition),
        bodies[(number + edition) % (#bodies + 1)]
end

local documents, editions = {}, {}

local function write(number, edition)
    local title, body = parts(number, edition)
    documents[number], editions[number] = title .. body, edition
end

local function check(number)
    local title, body = parts(number, editions[number])
    local document = documents[number]
    assert(document:find(title, 1, true) == 1 and document:find(body, TITLE, true) == TITLE + 1,
        "WRONG DATA")
end

collectgarbage("stop") -- nearly all that is made from here on is kept
for number = 1, count do
    write(number, 1)
end

local found = 0
for _, document in ipairs(documents) do
    found = found + (document:find("7", 1, true) and 1 or 0)
end

-- A generator of our own makes the same choices in every version of Lua.
local state = 1
for _ = 1, count // 4 do
    state = state * 48271 % 2147483647
    local number = state % count + 1
    check(number)
    write(number, editions[number] + 1)
end

collectgarbage()

local sum = 0
for number, document in ipairs(documents) do
    check(number)
    sum = (sum * 31 + editions[number] + document:byte(-2)) % 2147483647
end
print(count .. " documents", found .. " found", "checksum " .. sum)
