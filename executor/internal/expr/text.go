package expr

import (
	"strings"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xpathre"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// textKernel returns the kernel of a function of one string and some constants, or nil if it has none.
// It reads the text of a whole batch from the dictionary at once, and makes no values of it.
func textKernel(e *plan.Expr, env *Env) kernel {
	var constants []string
	for _, arg := range e.Args[min(1, len(e.Args)):] {
		if arg.ID.Tag() != dictionary.TagString {
			return nil
		}
		text, _ := env.Decoder.Constant(arg.ID).Text()
		constants = append(constants, text)
	}
	var of func(text string) id
	switch e.Func {
	case "STRLEN":
		of = func(text string) id { return integer(int64(builtin.Length(text))) }
	case "CONTAINS":
		of = func(text string) id { return boolean(strings.Contains(text, constants[0])) }
	case "STRSTARTS":
		of = func(text string) id { return boolean(strings.HasPrefix(text, constants[0])) }
	case "STRENDS":
		of = func(text string) id { return boolean(strings.HasSuffix(text, constants[0])) }
	case "REGEX":
		re, err := xpathre.Compile(constants[0], append(constants, "")[1])
		if err != nil {
			return nil
		}
		of = func(text string) id {
			matches, err := re.Test(text)
			if err != nil {
				return pending // the general function reports it
			}
			return boolean(matches)
		}
	default:
		return nil
	}
	var texts []string
	return func(in []Vector, out []id) bool {
		arg := &in[0]
		if arg.mask == 0 {
			return fillPending(out)
		}
		texts = env.Decoder.Texts(texts[:0], arg.ids)
		for row, x := range arg.ids {
			switch {
			case row%16 == 0 && env.Interrupted() != nil:
				return fillPending(out) // the general path reports it
			case x.Tag() == dictionary.TagString || x.Tag() == dictionary.TagLangString:
				out[row] = of(texts[row])
			case x == computed && arg.values[row].Kind() == xsd.KindString:
				text, _ := arg.values[row].Text()
				out[row] = of(text)
			default:
				out[row] = pending
			}
		}
		return settled(out)
	}
}

func fillPending(out []id) (done bool) {
	for row := range out {
		out[row] = pending
	}
	return false
}
