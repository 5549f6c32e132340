// Package fault defines the errors that several layers of the store share. The root package exports them.
package fault

import (
	"errors"
	"fmt"
)

// Each of these is documented where the root package or the package replica exports it.
var (
	ErrClosed   = errors.New("the store is closed")
	ErrNoStore  = errors.New("no such store")
	ErrLocked   = errors.New("the store is locked")
	ErrForeign  = errors.New("not a Sluice store")
	ErrVersion  = errors.New("unknown store format")
	ErrCorrupt  = errors.New("the store is damaged")
	ErrReadOnly = errors.New("the store is open read-only")
	ErrInvalid  = errors.New("invalid input")
	ErrPruned   = errors.New("that history has been pruned")
	ErrRemote   = errors.New("the request failed")
	ErrLimit    = errors.New("limit exceeded")

	ErrNoProof       = errors.New("the triple is neither asserted nor derived")
	ErrContradiction = errors.New("the facts would contradict each other")

	ErrReplaced    = errors.New("the store has been vacuumed or replaced, and must be opened again")
	ErrUnavailable = errors.New("the bucket cannot be reached")
	ErrFenced      = errors.New("another store is the writer of the bucket")
	ErrDiverged    = errors.New("the store does not continue the history in the bucket")
	ErrExpired     = errors.New("the bucket no longer keeps that state")
	ErrUnconfirmed = errors.New("the commit was made, but is not known to be in the bucket")
)

// Corrupt returns an error that wraps [ErrCorrupt].
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// Invalid returns an error that wraps [ErrInvalid].
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// Limit returns an error that wraps [ErrLimit].
func Limit(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrLimit, fmt.Sprintf(format, args...))
}
