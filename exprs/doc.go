// Package exprs compiles formulas to functions with exact first and second derivatives.
//
// [Parse] reads the text of a formula, once. A [Scope] gives its names a meaning: constants, slots of
// the vector x at which functions are evaluated, and definitions in terms of those. The scope then
// compiles the formula to a [Function], to constants, or to the [Constraint] that a comparison states.
// A Function is a flat tape that allocates nothing when it runs, and serves as a host.Formula.
//
// The syntax is that of expr-lang, and docs/formulas.md describes it. Every number is a float64.
// Every mistake in a formula is reported as an [*Error], which knows where it lies.
package exprs
