-- Runs inside Fluent Bit, whose image has no shell, once a second. It rotates the log files, and holds the shutdown
-- until they are read. The record that triggers it carries its settings.
--
-- Renaming a file frees nothing while the application keeps it open, and truncating one loses what is written
-- meanwhile. So rotation copies out the lines that have been read, and punches a hole where they were.
local ffi = require("ffi")
local C = ffi.C

ffi.cdef([[
typedef struct { size_t count; char **paths; char rest[128]; } glob_t;
int glob(const char *pattern, int flags, void *on_error, glob_t *found);
void globfree(glob_t *found);
long readlink(const char *path, char *buffer, size_t size);
int open(const char *path, int flags, ...);
int close(int fd);
long lseek(int fd, long offset, int whence);
int fallocate(int fd, int mode, long offset, long length);
int mkdir(const char *path, unsigned mode);
int getpid(void);
int kill(int pid, int signal);
void *signal(int signal, void *handler);
void *sysv_signal(int signal, void *handler);
char *strerror(int code);
]])

local SIGINT, SIGTERM = 2, 15
local O_RDONLY, O_WRONLY, SEEK_END, SEEK_DATA = 0, 1, 2, 3
local PUNCH_HOLE_KEEP_SIZE = 3
local GLOB_PERIOD = 128
local BLOCK = 256 * 1024
-- Fluent Bit recognizes a file by the bytes before its offset.
local MARGIN = 256

-- On SIGTERM Fluent Bit stops reading at once. This handler does nothing and is removed by its first use, which is
-- how the signal is noticed: no Lua may run in a handler.
C.sysv_signal(SIGTERM, C.getpid)

local function read_file(path)
  local file = io.open(path)
  if not file then return "" end
  local text = file:read("*a")
  file:close()
  return text or ""
end

local function was_told_to_stop()
  local caught = tonumber(read_file("/proc/self/status"):match("SigCgt:%s*%x-(%x%x%x%x)\n"), 16)
  return bit.band(caught, bit.lshift(1, SIGTERM - 1)) == 0
end

local function warn(message)
  io.stderr:write("[logflume] ", message, "\n")
end

local function list(folder)
  local found, paths = ffi.new("glob_t"), {}
  if C.glob(folder:gsub("[%*%?%[\\]", "\\%0") .. "/*", GLOB_PERIOD, nil, found) ~= 0 then return paths end
  for index = 0, tonumber(found.count) - 1 do
    local path = ffi.string(found.paths[index])
    if not path:match("/%.%.?$") then paths[#paths + 1] = path end
  end
  C.globfree(found)
  return paths
end

local link_target = ffi.new("char[4096]")

-- The log files that Fluent Bit has open: how far it has read each, its size, and where its data starts.
local function open_logs(folders)
  local logs = {}
  for _, link in ipairs(list("/proc/self/fd")) do
    local path = ffi.string(link_target, math.max(0, tonumber(C.readlink(link, link_target, 4096))))
    for _, folder in ipairs(folders) do
      local fd = path:sub(1, #folder + 1) == folder .. "/" and C.open(link, O_RDONLY) or -1
      if fd >= 0 then
        local read = tonumber(read_file((link:gsub("/fd/", "/fdinfo/"))):match("pos:%s*(%d+)")) or 0
        local first, size = tonumber(C.lseek(fd, 0, SEEK_DATA)), tonumber(C.lseek(fd, 0, SEEK_END))
        C.close(fd)
        local name = path:sub(#folder + 2):gsub("/", "_")
        logs[#logs + 1] = { link = link, name = name, read = read, size = size, first = first < 0 and size or first }
      end
    end
  end
  return logs
end

local function shift_archives(archive, keep)
  C.mkdir(archive, 493)
  local oldest = archive .. "/" .. keep
  for _, path in ipairs(list(oldest)) do os.remove(path) end
  os.remove(oldest)
  for number = keep - 1, 1, -1 do os.rename(archive .. "/" .. number, archive .. "/" .. (number + 1)) end
  C.mkdir(archive .. "/1", 493)
end

-- Copies the whole lines that have been read, and returns the offset after them. A copy that fails, as on a full
-- disk, is only a convenience lost.
local function copy_read_lines(log, target)
  local source, copy = io.open(log.link, "rb"), nil
  if not source then return log.first end
  local offset, copied, unfinished = log.first, log.first, ""
  source:seek("set", offset)
  while offset < log.read - MARGIN do
    local block = source:read(math.min(BLOCK, log.read - MARGIN - offset))
    if not block then break end
    local last = #block
    while last > 0 and block:byte(last) ~= 10 do last = last - 1 end
    if last > 0 then
      local lines = unfinished .. block:sub(1, last)
      copy = copy or (target and io.open(target, "ab"))
      if copy then copy:write(lines:sub(lines:find("%Z"), -1)) end
      copied, unfinished = offset + last, ""
    end
    offset, unfinished = offset + #block, unfinished .. block:sub(last + 1)
  end
  source:close()
  if copy then copy:close() end
  return copied
end

local function punch(log, length)
  local fd = C.open(log.link, O_WRONLY)
  local done = fd >= 0 and C.fallocate(fd, PUNCH_HOLE_KEEP_SIZE, 0, length) == 0
  if not done then warn("cannot free the read part of " .. log.name .. ": " .. ffi.string(C.strerror(ffi.errno()))) end
  if fd >= 0 then C.close(fd) end
  return done
end

local next_rotation = 0

local function rotate_if_due(settings, logs)
  local held = 0
  for _, log in ipairs(logs) do held = held + math.max(0, log.read - log.first) end
  if settings.rotate_bytes == 0 or held < settings.rotate_bytes or os.time() < next_rotation then return end
  if settings.keep > 0 then shift_archives(settings.archive, settings.keep) end
  for _, log in ipairs(logs) do
    local copied = copy_read_lines(log, settings.keep > 0 and settings.archive .. "/1/" .. log.name)
    if copied > log.first and not punch(log, copied) then next_rotation = os.time() + 300 end
  end
end

-- A last line without a line break would never be read.
local function end_last_line(log)
  local file = log.size > 0 and io.open(log.link, "a+b")
  if not file then return end
  file:seek("end", -1)
  if file:read(1) ~= "\n" then
    file:seek("end")
    file:write("\n")
  end
  file:close()
end

local ticks_stopping, ticks_quiet, last_total = 0, 0, nil

local function drain(settings, logs)
  local total, unread = 0, 0
  for _, log in ipairs(logs) do
    total, unread = total + log.size, unread + math.max(0, log.size - log.read)
  end
  ticks_stopping = ticks_stopping + 1
  ticks_quiet = (unread == 0 and total == last_total) and ticks_quiet + 1 or 0
  last_total = total
  if ticks_quiet == settings.quiet_seconds - 2 then
    for _, log in ipairs(logs) do end_last_line(log) end
  end
  if ticks_quiet >= settings.quiet_seconds or ticks_stopping >= settings.drain_seconds then
    if unread > 0 then warn("stopping with " .. unread .. " bytes unread: raise shutdownSeconds") end
    C.kill(C.getpid(), SIGINT)
  end
end

function keep(_, _, settings)
  local logs = open_logs(settings.folders)
  local done = settings.done_file and io.open(settings.done_file)
  if done then done:close() end
  if ticks_stopping > 0 or done or was_told_to_stop() then
    -- A second SIGTERM must not cut the shutdown short.
    C.signal(SIGTERM, C.getpid)
    drain(settings, logs)
  else
    rotate_if_due(settings, logs)
  end
  return -1, 0, 0
end
