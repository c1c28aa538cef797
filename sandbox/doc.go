// Package sandbox calls untrusted WebAssembly modules as numerical functions.
//
// [Open] vets a file, adds a meter to its code and compiles it. The resulting [Module] gives values,
// and gradients and directions if the file has them. A guest runs under limits on time and memory,
// and sees no files, network, environment or real clock. A module has one of three shapes, which
// docs/module-interface.md defines: an [Agent], a plain [Function] or a WASI [Program].
//
// # Failures
//
// A call that returns an error means "undefined at this point", and later calls may succeed. That
// covers a trap, a timeout, a refusal by the module, and an output that is unwritten or not finite.
// The error's text is one line that is safe to print, and holds the two ends of what the module
// wrote to standard error. The error has two methods that say more:
//
//	Transient() bool // the module gave no answer of its own: it ran out of time or memory, or was interrupted
//	Fatal() bool     // no later call can succeed either
//
// # The cache
//
// Compiled code is kept in the folder "ateam" of [os.UserCacheDir]. The environment variable
// ATEAM_CACHE names another folder, or is "off".
package sandbox
