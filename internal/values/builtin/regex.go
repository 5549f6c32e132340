package builtin

import (
	"errors"
	"fmt"

	"github.com/sluicedb/sluice/internal/values/xpathre"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// maxPatterns bounds the cache of one call whose pattern comes from the data.
const maxPatterns = 32

type patternKey struct{ pattern, flags string }

// patterns holds the compiled patterns of one REGEX or REPLACE. An invalid one is there as nil.
type patterns struct {
	env      *Env
	compiled map[patternKey]*xpathre.Regexp
	lastKey  patternKey
	last     *xpathre.Regexp
}

// get returns nil for an error. flags holds the optional last argument.
func (p *patterns) get(pattern xsd.Value, flags []xsd.Value) *xpathre.Regexp {
	var key patternKey
	var ok bool
	if len(flags) == 0 {
		key.pattern, ok = simple(pattern)
	} else {
		key.pattern, key.flags, ok = twoSimple(pattern, flags[0])
	}
	if !ok {
		return nil
	}
	if p.last == nil || key != p.lastKey {
		p.lastKey, p.last = key, p.compile(key)
	}
	return p.last
}

func (p *patterns) compile(key patternKey) *xpathre.Regexp {
	re, known := p.compiled[key]
	if known {
		return re
	}
	re, err := xpathre.Compile(key.pattern, key.flags)
	if err != nil {
		p.fail(key, err)
	}
	if p.compiled == nil || len(p.compiled) == maxPatterns {
		p.compiled = map[patternKey]*xpathre.Regexp{}
	}
	p.compiled[key] = re
	return re
}

func (p *patterns) fail(key patternKey, err error) xsd.Value {
	if errors.Is(err, xpathre.ErrLimit) {
		return p.env.limit(fmt.Errorf("pattern %.80q: %w", key.pattern, err))
	}
	return xsd.Value{}
}

func newRegex(env *Env) Func {
	p := patterns{env: env}
	return func(args []xsd.Value) xsd.Value {
		text, ok := args[0].Text()
		re := p.get(args[1], args[2:])
		if !ok || re == nil {
			return xsd.Value{}
		}
		found, err := re.Test(text)
		if err != nil {
			return p.fail(p.lastKey, err)
		}
		return xsd.Bool(found)
	}
}

func newReplace(env *Env) Func {
	p := patterns{env: env}
	return func(args []xsd.Value) xsd.Value {
		text, ok := args[0].Text()
		replacement, isSimple := simple(args[2])
		re := p.get(args[1], args[3:])
		if !ok || !isSimple || re == nil {
			return xsd.Value{}
		}
		replaced, err := re.Replace(text, replacement, MaxStringBytes)
		if err != nil {
			return p.fail(p.lastKey, err)
		}
		return like(args[0], replaced)
	}
}
