package sluice

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const modulePath = "github.com/sluicedb/sluice"

var rewrite = flag.Bool("rewrite", false, "write the record of the API instead of comparing with it")

func goList(t *testing.T, arguments ...string) []string {
	var failure strings.Builder
	list := exec.CommandContext(t.Context(), "go", append([]string{"list"}, arguments...)...)
	list.Stderr = &failure
	output, err := list.Output()
	require.NoError(t, err, failure.String())
	return strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' })
}

// importablePackages returns the packages that another module can import, as the compiler sees them.
func importablePackages(t *testing.T) (packages []*types.Package) {
	var paths []string
	for _, path := range goList(t, "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...") {
		if !slices.Contains(strings.Split(path, "/"), "internal") {
			paths = append(paths, path)
		}
	}
	compiled := map[string]string{}
	for _, line := range goList(t, append([]string{"-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...) {
		path, file, _ := strings.Cut(line, " ")
		compiled[path] = file
	}
	reader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for _, path := range paths {
		p, err := reader.Import(path)
		require.NoError(t, err)
		packages = append(packages, p)
	}
	return packages
}

// apiRecord collects a line for each thing in a package that a program can depend on.
type apiRecord struct {
	of    *types.Package
	lines []string
}

func (r *apiRecord) add(format string, args ...any) {
	r.lines = append(r.lines, strings.TrimPrefix(r.of.Path(), path.Dir(modulePath)+"/")+": "+fmt.Sprintf(format, args...))
}

// internalType matches the name of a type in an internal package.
var internalType = regexp.MustCompile(`(\w+/)*internal/[\w/]+\.\w+`)

// spell writes a type as the record has it. No program can name an internal type, so each is written as
// "opaque", and is free to move.
func (r *apiRecord) spell(t types.Type) string {
	text := types.TypeString(unnamed(t), func(p *types.Package) string {
		if p == r.of {
			return ""
		}
		return strings.TrimPrefix(p.Path(), modulePath+"/")
	})
	return internalType.ReplaceAllString(text, "opaque")
}

// unnamed leaves out the names of a function's parameters, which are no part of the promise.
func unnamed(t types.Type) types.Type {
	f, ok := t.(*types.Signature)
	if !ok {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var all []*types.Var
		for v := range tuple.Variables() {
			all = append(all, types.NewParam(token.NoPos, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(all...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(f.Params()), strip(f.Results()), f.Variadic())
}

func (r *apiRecord) generic(name string, parameters *types.TypeParamList) string {
	var all []string
	for p := range parameters.TypeParams() {
		all = append(all, p.Obj().Name()+" "+r.spell(p.Constraint()))
	}
	if all == nil {
		return name
	}
	return name + "[" + strings.Join(all, ", ") + "]"
}

func (r *apiRecord) signature(f *types.Func) string {
	return r.generic(f.Name(), f.Signature().TypeParams()) + strings.TrimPrefix(r.spell(f.Type()), "func")
}

func (r *apiRecord) object(o types.Object) {
	switch o := o.(type) {
	case *types.Const:
		r.add("const %s %s = %s", o.Name(), r.spell(o.Type()), o.Val().ExactString())
	case *types.Var:
		r.add("var %s %s", o.Name(), r.spell(o.Type()))
	case *types.Func:
		r.add("func %s", r.signature(o))
	case *types.TypeName:
		if named, ok := o.Type().(*types.Named); ok {
			r.add("type %s %s", r.generic(o.Name(), named.TypeParams()), r.shape(named))
		} else {
			r.add("type %s = %s", o.Name(), r.spell(types.Unalias(o.Type())))
		}
		r.members(o)
	}
}

func (r *apiRecord) shape(t types.Type) string {
	switch under := t.Underlying().(type) {
	case *types.Struct:
		return "struct"
	case *types.Interface:
		for m := range under.Methods() {
			if !m.Exported() {
				return "interface, sealed" // so it may gain methods
			}
		}
	}
	return r.spell(t.Underlying())
}

func (r *apiRecord) members(o *types.TypeName) {
	if fields, ok := o.Type().Underlying().(*types.Struct); ok {
		if r.fields(o.Name(), fields); types.Comparable(o.Type()) {
			r.add("type %s is comparable", o.Name())
		}
	}
	ofValue := types.NewMethodSet(o.Type())
	for receiver, set := range map[string]*types.MethodSet{"": ofValue, "*": types.NewMethodSet(types.NewPointer(o.Type()))} {
		for m := range set.Methods() {
			if f := m.Obj().(*types.Func); f.Exported() && (receiver == "" || ofValue.Lookup(nil, f.Name()) == nil) {
				r.add("type %s method (%s%[1]s) %[3]s", o.Name(), receiver, r.signature(f))
			}
		}
	}
}

func (r *apiRecord) fields(owner string, fields *types.Struct) {
	for i := range fields.NumFields() {
		f := fields.Field(i)
		if f.Exported() {
			r.add("type %s field %s", owner, strings.TrimSpace(f.Name()+" "+r.spell(f.Type())+" "+fields.Tag(i)))
		}
		inner := f.Type()
		if pointer, ok := inner.(*types.Pointer); ok {
			inner = pointer.Elem()
		}
		if promoted, ok := inner.Underlying().(*types.Struct); ok && f.Embedded() {
			r.fields(owner, promoted)
		}
	}
}

func TestAPIIsAsRecorded(t *testing.T) {
	const file = "testdata/api.txt"
	var now []string
	for _, p := range importablePackages(t) {
		r := apiRecord{of: p}
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				r.object(p.Scope().Lookup(name))
			}
		}
		now = append(now, slices.Compact(slices.Sorted(slices.Values(r.lines)))...)
	}
	if *rewrite {
		require.NoError(t, os.WriteFile(file, []byte(strings.Join(now, "\n")+"\n"), 0o666))
	}
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	onlyIn := func(a, b []string) string {
		return strings.Join(slices.DeleteFunc(slices.Clone(a), func(line string) bool { return slices.Contains(b, line) }), "\n")
	}
	if gone := onlyIn(recorded, now); gone != "" {
		t.Errorf("Removing or changing these breaks compatibility with programs that use them:\n%s", gone)
	}
	if added := onlyIn(now, recorded); added != "" {
		t.Errorf("These are not in %s. To promise them for good, run go test -run %s . -rewrite\n%s", file, t.Name(), added)
	}
}

func TestTheLibraryLinksNeitherServerNorCommandLine(t *testing.T) {
	unwanted := []string{modulePath + "/server", modulePath + "/cmd", modulePath + "/testsuite", "github.com/spf13/"}
	linked := goList(t, "-deps", "-f", `{{.ImportPath}}{{range .Imports}} {{.}}{{end}}`, ".")
	require.True(t, strings.HasPrefix(linked[len(linked)-1], modulePath+" "))
	for _, line := range linked {
		importing, imports, _ := strings.Cut(line, " ")
		for _, prefix := range unwanted {
			assert.False(t, strings.HasPrefix(importing, prefix), "the library links %s", importing)
		}
		// Pebble keeps figures of its own in Prometheus's types, so a build without cgo cannot be rid of it.
		if !strings.HasPrefix(importing, "github.com/cockroachdb/") && !strings.HasPrefix(importing, "github.com/prometheus/") {
			assert.NotContains(t, imports, "github.com/prometheus/", importing)
		}
	}
}
