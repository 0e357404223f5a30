#include "scipy_peer.h"

#include <Python.h>

#include <stdexcept>

namespace bench {
namespace {

const ScipyCallback* active_callback = nullptr;

int forward(const double* x, double* out, double* f) { return (*active_callback)(x, out, *f) ? 1 : 0; }

PyObject* checked(PyObject* object) {
  if (object != nullptr) return object;
  PyErr_Print();
  throw std::runtime_error("SciPy could not be run; is python3-scipy installed?");
}

PyObject* peer_module() {
  static PyObject* const module = [] {
    PyConfig config;
    PyConfig_InitIsolatedConfig(&config);
    config.write_bytecode = 0;
    PyConfig_SetBytesString(&config, &config.program_name, PYTHON_EXECUTABLE);
    Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    PyList_Append(PySys_GetObject("path"), PyUnicode_FromString(BENCH_DIRECTORY));
    return checked(PyImport_ImportModule("scipy_peer"));
  }();
  return module;
}

}  // namespace

double run_scipy(const std::string& method, const problems::Values& start, const ScipyCallback& callback) {
  active_callback = &callback;
  PyObject* seconds = checked(PyObject_CallMethod(peer_module(), "run", "snnn", method.c_str(), start.size(),
                                                  reinterpret_cast<Py_ssize_t>(start.data()),
                                                  reinterpret_cast<Py_ssize_t>(&forward)));
  const double value = PyFloat_AsDouble(seconds);
  Py_DECREF(seconds);
  return value;
}

problems::Values fit_by_trf(const problems::Fit& fit) {
  const ScipyCallback callback = [&fit](const double* x, double* out, double& /*f*/) {
    fit.residual(x, out);
    return true;
  };
  active_callback = &callback;
  problems::Values x = fit.start;
  PyObject* none = checked(PyObject_CallMethod(peer_module(), "fit", "innn", fit.m, x.size(),
                                               reinterpret_cast<Py_ssize_t>(x.data()),
                                               reinterpret_cast<Py_ssize_t>(&forward)));
  Py_DECREF(none);
  active_callback = nullptr;
  return x;
}

}  // namespace bench
