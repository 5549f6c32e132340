// Package planning holds the little that all phases of the optimizer share: the query's settings, its terms,
// the names of its variables, and its first error.
//
// It imports none of the phases.
package planning

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
)

// maxVars bounds the width of a batch.
const maxVars = 20_000

// Context belongs to the making of one plan, and is for one goroutine.
//
// The phases do not return errors. They report one with [Context.Fail] and go on with a harmless stand-in,
// and the plan is then thrown away.
type Context struct {
	context.Context
	Settings *tuning.Query
	Terms    *materialize.Materializer
	Decoder  *materialize.Decoder

	names []string
	err   error
}

// New begins a plan.
func New(ctx context.Context, settings *tuning.Query, terms *materialize.Materializer) *Context {
	// Variable 0 is plan.Weight.
	return &Context{Context: ctx, Settings: settings, Terms: terms, Decoder: terms.Decoder(), names: make([]string, 1, 16)}
}

// Fail keeps err, unless it is nil or not the first. A term that could not be read comes before it, since the stand-in for
// that term may be what has caused err.
func (c *Context) Fail(err error) {
	if c.err == nil && err != nil {
		c.err = cmp.Or(c.Decoder.Flush(), err)
	}
}

// Failure returns the first error: of a phase, of reading a term, or of the query's context.
func (c *Context) Failure() error {
	c.Fail(c.Decoder.Flush())
	if c.Err() != nil {
		c.Fail(context.Cause(c.Context))
	}
	return c.err
}

// Failed reports whether planning can stop.
func (c *Context) Failed() bool { return c.Failure() != nil }

// Uses reports whether an optimization is on.
func (c *Context) Uses(r tuning.Rewrite) bool { return c.Settings.Uses(r) }

// NewVar returns a variable that nothing uses yet. Its name is only shown, and need not be unique.
func (c *Context) NewVar(name string) plan.Var {
	if len(c.names) == maxVars {
		c.Fail(fault.Limit("a query can have %d variables, with those that its operators add", maxVars))
	}
	c.names = append(c.names, name)
	return plan.Var(len(c.names) - 1)
}

// Name returns the name of a variable.
func (c *Context) Name(v plan.Var) string { return c.names[v] }

// Names returns the names of all variables so far, by their numbers.
func (c *Context) Names() []string { return slices.Clip(c.names) }

// IsNil reports whether a part of the algebra is missing, also as a nil pointer of its type.
func IsNil(x any) bool {
	v := reflect.ValueOf(x)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}
