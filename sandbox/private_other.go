//go:build !unix

package sandbox

import "io/fs"

// private trusts the access rules of the user's own cache folder, which modes do not describe here.
func private(fs.FileInfo) bool { return true }
