package syntax

import (
	"errors"
	"fmt"
)

// ErrSyntax matches every [*Error] under [errors.Is]. A failure to read or decompress does not match it.
var ErrSyntax = errors.New("syntax error")

// Error is a fault in a document.
type Error struct {
	File   string // the name given to the reader, if any
	Line   int    // from 1
	Column int    // from 1, in characters
	Err    error  // the cause
}

// Error returns "file:line:column: cause", without the file if it has no name.
func (e *Error) Error() string {
	if e.File == "" {
		return fmt.Sprintf("%d:%d: %v", e.Line, e.Column, e.Err)
	}
	return fmt.Sprintf("%s:%d:%d: %v", e.File, e.Line, e.Column, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Is reports whether target is [ErrSyntax].
func (e *Error) Is(target error) bool { return target == ErrSyntax }
