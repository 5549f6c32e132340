package dictionary

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

func typed(text, name string) rdf.Term { return rdf.Typed(text, rdf.XSD+name) }

func sign(t *rapid.T) string { return rapid.SampledFrom([]string{"", "-"}).Draw(t, "sign") }

func matching(t *rapid.T, pattern string) string {
	return rapid.StringMatching(pattern).Draw(t, "text")
}

func floatings(name string) func(*rapid.T) rdf.Term {
	return func(t *rapid.T) rdf.Term {
		text := matching(t, `(0\.0{0,3}[1-9][0-9]{0,7}|[1-9][0-9]{0,5}(\.[0-9]{1,6})?)`)
		if format := rapid.SampledFrom([]string{"", "E%d", "e%d", "E%+03d", "e%+03d"}).Draw(t, "notation"); format != "" {
			text = matching(t, `[1-9](\.[0-9]{1,11})?`) + fmt.Sprintf(format, rapid.IntRange(-300, 300).Draw(t, "exponent"))
		}
		return typed(sign(t)+text, name)
	}
}

func times(name string, zoned bool, layouts ...string) func(*rapid.T) rdf.Term {
	return func(t *rapid.T) rdf.Term {
		const first, last = -62135596800_000, 253402300799_999 // the years 1 to 9999
		millis := rapid.OneOf(rapid.Int64Range(first, last), rapid.Int64Range(-2e8, 2e8)).Draw(t, "millis")
		text := time.UnixMilli(millis).UTC().Format(rapid.SampledFrom(layouts).Draw(t, "layout"))
		if zoned {
			text += matching(t, `Z|\+00:00|[-+](14:00|00:(15|30|45)|(0[1-9]|1[0-3]):(00|15|30|45))`)
		}
		return typed(text, name)
	}
}

var clocks = []string{"2006-01-02T15:04:05", "2006-01-02T15:04:05.0", "2006-01-02T15:04:05.00", "2006-01-02T15:04:05.000"}

// usualTerms draws, for each tag, terms that must be inline.
var usualTerms = map[Tag]func(*rapid.T) rdf.Term{
	TagBoolean: func(t *rapid.T) rdf.Term { return typed(matching(t, `true|false|0|1`), "boolean") },
	TagInteger: func(t *rapid.T) rdf.Term { return rdf.Int(rapid.Int64Range(-1<<57, 1<<57-1).Draw(t, "n")) },
	TagDerivedInt: func(t *rapid.T) rdf.Term {
		kind := rapid.SampledFrom(derivedTypes[:12]).Draw(t, "type")
		n := rapid.Int64Range(max(kind.min, -1<<53), min(kind.max, 1<<53-1)).Draw(t, "n")
		return rdf.Typed(strconv.FormatInt(n, 10), kind.datatype)
	},
	TagDecimal: func(t *rapid.T) rdf.Term {
		return typed(matching(t, `0(\.0{1,7})?|-?(0\.[0-9]{0,3}[1-9]0{0,3}|[1-9][0-9]{0,8}(\.[0-9]{1,7})?)`), "decimal")
	},
	TagFloat:         floatings("float"),
	TagDouble:        floatings("double"),
	TagDate:          times("date", false, time.DateOnly),
	TagZonedDate:     times("date", true, time.DateOnly),
	TagDateTime:      times("dateTime", false, clocks...),
	TagZonedDateTime: times("dateTime", true, clocks...),
}

// checkInline verifies that an inline ID has the spelling of its term, and the value that xsd gives that.
func checkInline(t require.TestingT, term rdf.Term, id ID) {
	require.Equal(t, term, rdf.Typed(string(id.AppendLexical(nil)), id.Datatype()))
	require.LessOrEqual(t, len(term.Value()), maxInlineLength)
	require.True(t, id.IsInline() && id.IsLiteral() && !id.IsStored())
	want := xsd.FromTerm(term)
	if mantissa, scale, ok := id.Decimal(); ok {
		require.Zero(t, xsd.Compare(want, xsd.Decimal(mantissa, scale)), term)
	} else if f, ok := id.Float(); ok {
		exact, ok := want.AsFloat()
		require.True(t, ok, term)
		require.Equal(t, math.Float64bits(exact), math.Float64bits(f), term)
	} else if millis, offset, ok := id.Time(); ok {
		seconds, zoned, ok := want.Instant()
		civil, _ := want.Civil()
		require.True(t, ok, term)
		require.Equal(t, seconds, time.UnixMilli(millis).Unix(), term)
		require.Equal(t, civil.ZoneMinutes*60, offset, term)
		require.Equal(t, zoned, id.Tag() == TagZonedDate || id.Tag() == TagZonedDateTime, term)
	} else {
		value, ok := want.EBV()
		require.True(t, ok, term)
		require.Equal(t, value, id >= True, term)
	}
}

func TestUsualSpellingsAreInlineAndKeepTheirOrder(t *testing.T) {
	for tag, draw := range usualTerms {
		t.Run(fmt.Sprint("tag ", tag), rapid.MakeCheck(func(t *rapid.T) {
			terms := rapid.SliceOfN(rapid.Custom(draw), 2, 12).Draw(t, "terms")
			ids := make([]ID, len(terms))
			for i, term := range terms {
				var got Tag
				ids[i], got = Classify(term)
				require.Equal(t, tag, got, term)
				checkInline(t, term, ids[i])
				for k, other := range terms[:i] {
					if order := xsd.Compare(xsd.FromTerm(term), xsd.FromTerm(other)); order != 0 {
						require.EqualValues(t, order, cmp.Compare(ids[i], ids[k]), "%v and %v", term, other)
					}
				}
			}
		}))
	}
}

// oddTerms lists, by the tag that stores them, terms that no ID can spell.
var oddTerms = map[Tag][]rdf.Term{
	TagBlank:      {rdf.Blank("b")},
	TagIRI:        {rdf.IRI("urn:x:b")},
	TagString:     {rdf.String(""), rdf.String("1"), rdf.String("urn:x:b"), rdf.String("\x00é𝄞")},
	TagLangString: {rdf.LangString("", "en"), rdf.LangString("1", "en-GB")},
	TagOther:      append(spellings("boolean:TRUE,yes, gYear:2020 :1"), rdf.Typed("1", "urn:x:b"), rdf.Typed("1", rdf.RDFLangString)),
	TagNumber: spellings("integer:007,+1,-0,1.0,one,,-,144115188075855872,-144115188075855873,123456789012345678901234567890 " +
		"int:2147483648,01 byte:128 unsignedByte:-1 positiveInteger:0 long:9007199254740992 " +
		"decimal:.5,5.,-0.0,+1.5,01.5,0.12345678,1801439851,1e3,1.2.3 " +
		"double:-0.0,NaN,INF,-INF,1e301,1e-301,0E5,10E1,1e+5,1e,e1,1e1e1,0.1234567890123,1_0 float:-0,1.,1E+1"),
	TagTime: spellings("date:2021-02-29,0000-01-01,-0044-03-15,12020-01-01,2020-1-1,2020-03-01-00:00,2020-03-01+14:15,2020-03-01+05:20, " +
		"dateTime:2020-02-29T24:00:00Z,2020-03-01T10:30:60,2020-03-01T10:30:00.1234,2020-03-01T10:30:00.,2020-03-01t10:30:00,2020-03-01 " +
		"dateTimeStamp:2020-03-01T10:30:00Z"),
}

// spellings reads lists such as "integer:1,2 decimal:1.0".
func spellings(lists string) (terms []rdf.Term) {
	for list := range strings.FieldsSeq(lists) {
		name, forms, _ := strings.Cut(list, ":")
		for form := range strings.SplitSeq(forms, ",") {
			terms = append(terms, typed(form, name))
		}
	}
	return terms
}

func TestOddSpellingsAreStoredUnderTheirClass(t *testing.T) {
	for want, terms := range oddTerms {
		for _, term := range terms {
			id, tag := Classify(term)
			require.Equal(t, Unbound, id, term)
			require.Equal(t, want, tag, term)
		}
	}
	for _, term := range []rdf.Term{{}, rdf.Var("v")} {
		id, tag := Classify(term)
		require.True(t, id == Unbound && tag == 0, term)
	}
}

func FuzzClassify(f *testing.F) {
	for _, term := range append(append(pinnedTerms, oddTerms[TagNumber]...), oddTerms[TagTime]...) {
		f.Add(term.Value(), strings.TrimPrefix(term.Datatype(), rdf.XSD))
	}
	f.Fuzz(func(t *testing.T, text, name string) {
		term := typed(text, name)
		id, tag := Classify(term)
		if id != Unbound {
			require.Equal(t, tag, id.Tag())
			checkInline(t, term, id)
			return
		}
		back, ok := parseRecord(tag, string(appendRecord(nil, tag, term)))
		require.True(t, ok)
		require.Equal(t, term, back)
		if xsd.FromTerm(term).IsNumeric() {
			require.Equal(t, TagNumber, tag, "a range scan would miss it")
		}
	})
}
