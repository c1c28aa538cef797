// Package status turns a Go error into the status that an agent returns.
package status

import "os"

// Of returns 0 for nil. It writes any other error to standard error, where the host keeps it.
func Of(err error) int32 {
	if err == nil {
		return 0
	}
	_, _ = os.Stderr.WriteString(err.Error() + "\n") // the status tells of the failure even if this is lost
	return 1
}
