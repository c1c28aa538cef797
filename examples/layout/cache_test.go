package main

import (
	"os"
	"testing"
)

// TestMain keeps the tests out of the user's cache of compiled code.
func TestMain(m *testing.M) {
	if err := os.Setenv("ATEAM_CACHE", "off"); err != nil {
		panic(err)
	}
	m.Run()
}
