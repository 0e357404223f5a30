-- libsecant from LuaJIT, through dlopen and without a header: Kepler's equation for a comet's orbit.
local ffi = require("ffi")
ffi.cdef([[
  int secant_create(void **solver, int problem, int64_t n);
  void secant_destroy(void *solver);
  int secant_start(void *solver, const double *x0);
  int secant_next(void *solver, double *x);
  int secant_give_residual(void *solver, const double *f);
  const char *secant_message(const void *solver);
]])
local secant = ffi.load("libsecant.so.1")
local ROOT, CONVERGED, FIRST_ERROR = 1, 0, -100 -- these numbers never change

local eccentricity, mean_anomaly = 0.967, 0.3
local function kepler(anomaly) return anomaly - eccentricity * math.sin(anomaly) - mean_anomaly end

-- Raises an error with the library's reason. Requests and outcomes pass through.
local function check(solver, status)
  if status <= FIRST_ERROR then error(ffi.string(secant.secant_message(solver)), 2) end
  return status
end

local handle = ffi.new("void *[1]")
check(nil, secant.secant_create(handle, ROOT, 1))
-- The closure keeps the library loaded. With the bare function, it could be unloaded before the handle is freed.
local solver = ffi.gc(handle[0], function(pointer) secant.secant_destroy(pointer) end)
local x, f = ffi.new("double[1]", mean_anomaly), ffi.new("double[1]")
check(solver, secant.secant_start(solver, x))
local status = check(solver, secant.secant_next(solver, x))
while status > 0 do
  f[0] = kepler(x[0])
  check(solver, secant.secant_give_residual(solver, f))
  status = check(solver, secant.secant_next(solver, x))
end
print(ffi.string(secant.secant_message(solver)))
print(string.format("eccentric anomaly %.10f", x[0]))
assert(status == CONVERGED and math.abs(kepler(x[0])) < 1e-10, "Kepler's equation is not solved")
