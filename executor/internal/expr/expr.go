// Package expr evaluates expressions a batch at a time.
//
// A call first runs its kernel, if it has one, straight on the IDs. Only the rows that the kernel leaves are
// decoded and given to the general function. A computed value gets an ID only if a column needs one.
package expr

import (
	"context"
	"encoding/hex"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textfilter"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/rdf"
)

type id = dictionary.ID

const (
	// computed marks a cell whose value is beside it. Its tag is that of no term.
	computed = id(31) << 58
	// pending marks a cell that a kernel left.
	pending = computed + 1
)

// Env is what the expressions of one goroutine share. Failures are kept by its Decoder.
type Env struct {
	Context  context.Context // for custom functions, which it also has
	Decoder  *materialize.Decoder
	Buffers  *batch.Buffers
	Builtins builtin.Env
	// Interrupted is asked between slow rows.
	Interrupted func() error
	// Memoize has costly expressions evaluated once for each distinct input.
	Memoize bool
	// Eager has the text index asked about the first row, and not only once that pays.
	Eager bool

	memoized int // the bytes that its memos keep
	// skipped, unless it is nil, has the rows of the batch for which the part being evaluated makes no difference.
	skipped []bool
}

// Vector is the value of an expression for each row of a batch. An error is Unbound.
type Vector struct {
	ids    []id
	mask   int // of a row's index: 0 for a constant, which has one cell
	values []xsd.Value
}

// Column returns the vector of a column.
func Column(ids []id) Vector { return Vector{ids: ids, mask: -1} }

// ID returns the ID in a row. For a value that has none yet, it is bound but of no known tag.
func (v *Vector) ID(row int) dictionary.ID { return v.ids[row&v.mask] }

// Expect tells a decoder that the terms of v may be asked for. See [materialize.Decoder.Expect].
func (v *Vector) Expect(d *materialize.Decoder) {
	if v.mask != 0 {
		d.Expect(v.ids)
	}
}

// Value returns the value in a row. Unless exact, a number may lose its spelling.
func (v *Vector) Value(d *materialize.Decoder, row int, exact bool) xsd.Value {
	switch x := v.ID(row); {
	case v.mask == 0 || x == computed:
		return v.values[row&v.mask]
	case exact:
		return d.Value(x)
	default:
		return d.Comparable(x)
	}
}

// Point returns the place of the value in a row, if it is a number, a time or a duration.
func (v *Vector) Point(d *materialize.Decoder, row int) interval.Point {
	switch x := v.ID(row); {
	case x == computed || x.Tag() == dictionary.TagOther || x.IsStored() && interval.ScaleOf(x.Tag()) != interval.None:
		return interval.PointOf(v.Value(d, row, false))
	default:
		return interval.Inline(x)
	}
}

// Term returns the term in a row.
func (v *Vector) Term(d *materialize.Decoder, row int) rdf.Term {
	if x := v.ID(row); x != computed {
		return d.Term(x)
	}
	return v.values[row].Term()
}

// Program is a compiled expression, for one goroutine. What it returns is valid until it runs again.
type Program struct {
	env  *Env
	root node
	out  []id
}

type node interface{ eval(b *batch.Batch) Vector }

// Compile compiles an expression that the optimizer has checked.
func Compile(e *plan.Expr, env *Env) *Program {
	return &Program{env: env, root: compile(e, env, env.Memoize)}
}

// Eval evaluates the expression.
func (p *Program) Eval(b *batch.Batch) Vector { return p.root.eval(b) }

// IDs evaluates the expression to a column.
func (p *Program) IDs(b *batch.Batch) []dictionary.ID {
	if m, ok := p.root.(*memo); ok {
		m.intern = true
	}
	v := p.root.eval(b)
	if v.values == nil {
		return v.ids
	}
	if p.out == nil {
		p.out = p.env.Buffers.IDs()
	}
	out := p.out[:b.Len]
	for row := range out {
		if out[row] = v.ID(row); out[row] == computed {
			out[row] = p.env.Decoder.InternValue(v.values[row])
		}
	}
	return out
}

// Select returns, in rows, the rows for which the expression's effective boolean value is true.
func (p *Program) Select(b *batch.Batch, rows []int32) []int32 {
	v, n := p.root.eval(b), 0
	for row := range b.Len {
		x := v.ID(row)
		if x&^2 != dictionary.False {
			truth, _ := v.Value(p.env.Decoder, row, false).EBV()
			x = boolean(truth)
		}
		rows[n] = int32(row)
		n += int(x >> 1 & 1)
	}
	return rows[:n]
}

type variable plan.Var

func (v variable) eval(b *batch.Batch) Vector { return Column(b.Col(plan.Var(v))) }

type constant Vector

func (c *constant) eval(*batch.Batch) Vector { return Vector(*c) }

// compile compiles e. memoize tells whether it, or a part of it, may get a memo.
func compile(e *plan.Expr, env *Env, memoize bool) node {
	if textfilter.MayBeTest(e) {
		return &indexedTest{env: env, e: e, inner: compileMemoized(e, env, memoize)}
	}
	return compileMemoized(e, env, memoize)
}

func compileMemoized(e *plan.Expr, env *Env, memoize bool) node {
	if memoize && wantsMemo(e) {
		vars := e.Vars().List()
		return &memo{env: env, inner: compileOwn(e, env, len(vars) > 1), vars: vars}
	}
	return compileOwn(e, env, memoize)
}

func compileOwn(e *plan.Expr, env *Env, memoize bool) node {
	switch {
	case e.IsVar():
		return variable(e.Var)
	case e.Func == "":
		return &constant{ids: []id{e.ID}, values: []xsd.Value{env.Decoder.Constant(e.ID)}}
	}
	args := make([]node, len(e.Args))
	for i, arg := range e.Args {
		if args[i] = compile(arg, env, memoize); readsOnlyTheClock(arg) {
			args[i] = evaluated(args[i], env)
		}
	}
	if e.Custom != nil {
		return newCustomCall(e, args, env)
	}
	if e.Func == plan.JoinKey || e.Func == plan.TextJoinKey {
		return newJoinKey(args, e.Func == plan.TextJoinKey, env)
	}
	c := &call{
		env: env, args: args, exact: !builtin.ByValue(e.Func), varying: -1,
		in: make([]Vector, len(e.Args)), scalars: make([]xsd.Value, len(e.Args)), out: env.Buffers.IDs(),
	}
	variables := 0
	for i, arg := range args {
		if _, isConstant := arg.(*constant); !isConstant {
			c.varying = i
			variables++
		}
	}
	if variables != 1 || builtin.Volatile(e.Func) {
		c.varying = -1
	}
	switch e.Func {
	case plan.IRIWithText:
		c.function = iriWithText
	case plan.Global:
		c.kernel = fromStore(e.Space, env.Decoder.Global)
	case plan.Readable:
		c.kernel = fromStore(e.Space, materialize.Readable)
	case plan.ScopedBlank:
		c.function = scopedBlank
	default:
		var err error
		builtins := env.Builtins
		builtins.Base = e.Base
		c.function, err = builtin.New(e.Func, len(e.Args), &builtins)
		env.Decoder.Fail(err)
		c.kernel = kernels[signature{e.Func, min(len(e.Args), 3)}]
		if e.Func == "DATATYPE" {
			c.kernel = datatypeKernel(env.Decoder)
		} else if own := tripleTermKernel(e.Func, env.Decoder); own != nil {
			c.kernel = own
		} else if c.kernel == nil && err == nil {
			c.kernel = textKernel(e, env)
		}
	}
	if isConditional(e.Func) && e.CallsCustom() {
		return newConditional(e, c)
	}
	return c
}

func scopedBlank(args []xsd.Value) xsd.Value {
	if args[1].Kind() != xsd.KindString {
		return xsd.Value{}
	}
	label, _ := args[1].Text()
	return xsd.FromTerm(rdf.Blank(args[0].Term().Value() + "_" + hex.EncodeToString([]byte(label))))
}

type call struct {
	env      *Env
	args     []node
	kernel   kernel
	function builtin.Func
	exact    bool // whether function can tell how a number is spelled

	in      []Vector
	scalars []xsd.Value
	out     []id
	values  []xsd.Value

	// If only one argument varies, its recent IDs are remembered with their results.
	varying          int
	recent, recalled []id
}

func (c *call) eval(b *batch.Batch) Vector {
	for i, arg := range c.args {
		c.in[i] = arg.eval(b)
	}
	return c.apply(b)
}

// apply computes the call from the arguments that have been evaluated.
func (c *call) apply(b *batch.Batch) Vector {
	for i := range c.in {
		c.in[i].Expect(c.env.Decoder)
	}
	defer c.env.Decoder.Forget()
	result := Column(c.out[:b.Len])
	if c.kernel == nil {
		blocks.Fill(result.ids, pending)
	} else if c.kernel(c.in, result.ids) {
		return result
	}
	if c.varying >= 0 && c.recent == nil && b.Len >= 64 {
		c.recent, c.recalled = c.env.Buffers.IDs(), c.env.Buffers.IDs()
		blocks.Fill(c.recent, pending)
	}
	for row, x := range result.ids {
		if x != pending {
			continue
		}
		var key, slot id
		if c.recent != nil {
			key = c.in[c.varying].ID(row)
			if slot = (key ^ key>>10) % batch.Max; c.recent[slot] == key {
				result.ids[row] = c.recalled[slot]
				continue
			}
		}
		if row%16 == 0 {
			if err := c.env.Interrupted(); err != nil {
				c.env.Decoder.Fail(err)
				clear(result.ids)
				return result
			}
		}
		for i := range c.in {
			c.scalars[i] = c.in[i].Value(c.env.Decoder, row, c.exact)
		}
		value := c.function(c.scalars)
		if x = inline(&value); x == computed {
			if len(c.values) < b.Len {
				c.values = make([]xsd.Value, min(2*b.Len, batch.Max))
			}
			c.values[row], result.values = value, c.values
		} else if c.recent != nil && key != computed {
			c.recent[slot], c.recalled[slot] = key, x
		}
		result.ids[row] = x
	}
	return result
}

// inline returns the ID of the commonest results, and otherwise computed.
func inline(v *xsd.Value) id {
	switch v.Kind() {
	case xsd.KindError:
		return dictionary.Unbound
	case xsd.KindBoolean:
		if truth, ok := v.AsBool(); ok {
			return boolean(truth)
		}
	case xsd.KindInteger:
		if n, ok := v.AsInt(); ok {
			if x, ok := dictionary.Integer(n); ok {
				return x
			}
		}
	}
	return computed
}

func boolean(truth bool) id {
	if truth {
		return dictionary.True
	}
	return dictionary.False
}
