// What the approximation B is: the operations that steps need of it, however it is kept.
#pragma once

#include "core/archive.h"
#include "core/workspace.h"
#include "linalg/columns.h"

namespace secant {

// How precisely the entries to be loaded must be solved with.
enum class Entries {
  exact,
  exact_for_steps,  // an iterative solve may stop early, since the next Newton step makes up for that
  approximate       // the factors may be less precise too, since updates will correct the differences anyway
};

// No output may overlap an input.
class Storage : Pinned {
 public:
  virtual ~Storage() = default;

  // B = diagonal I.
  virtual void reset(double diagonal) = 0;
  // Where to write a new B, which load() then takes in. The old B is lost. Limited-memory forms have no room.
  virtual Columns entries() { return {}; }
  // False if a sparse factorization ran out of memory; the call may then be repeated.
  virtual bool load(Entries /*kind*/) { return true; }

  virtual void multiply(ConstVector v, Vector out) = 0;
  virtual void multiply_transpose(ConstVector v, Vector out) { multiply(v, out); }
  // False if there is no finite answer.
  virtual bool solve(ConstVector v, Vector out) = 0;

  // The same, for a vector that is not the gradient. It may be repeated without changing a bit of B.
  virtual bool solve_other(ConstVector v, Vector out) { return solve(v, out); }

  // B = factor B, where self-scaling is supported.
  virtual void rescale(double /*factor*/) {}
  // Goes back to the loaded matrix, if that has been kept.
  virtual bool revert() { return false; }
  // Whether there is no room for another update.
  virtual bool full() const { return false; }

  // The pairs that a limited-memory form holds, oldest first: the s of one, or its y.
  virtual Index pairs() const { return 0; }
  virtual void read_pair(Index /*k*/, bool /*step*/, Vector /*out*/) const {}

  virtual void archive(Archive& archive) = 0;
};

// A matrix that takes any change of rank one.
class GeneralStorage : public Storage {
 public:
  // B += factor u v'. The result must be nonsingular if the storage keeps an inverse. False, with B
  // unchanged, if the storage cannot take it.
  virtual bool add_outer(double factor, ConstVector u, ConstVector v) = 0;
};

// A pair with s'y > 0, and what the Broyden class needs to know about it.
struct ClassPair {
  ConstVector s;
  ConstVector y;
  ConstVector bs;   // Bs
  double sy;        // s'y
  double sbs;       // s'Bs
  double phi;       // the weight of BFGS in H: Dennis and Moré (8.5)
  double dual_phi;  // the weight of DFP in B, their Φ
};

// A symmetric positive definite matrix that takes updates of the Broyden class.
class DefiniteStorage : public Storage {
 public:
  // Sets bs = Bs and returns s'Bs. It must be the last call before update().
  virtual double prepare(ConstVector s, Vector bs) = 0;
  virtual void update(const ClassPair& pair) = 0;
};

}  // namespace secant
