package sparql_test

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
)

const ns = "http://e/"

var shorten = strings.NewReplacer(ns, "", rdf.XSD, "xsd:", rdf.RDF, "rdf:")

// dump shows a tree by reflection, so that it owes nothing to the printer. Fields that are zero are left out.
func dump(tree any) string { return shorten.Replace(dumpValue(reflect.ValueOf(tree), "")) }

func dumpValue(v reflect.Value, indent string) string {
	switch x := v.Interface().(type) {
	case *algebra.Term:
		return x.Term.String()
	case *algebra.Call:
		return dumpList("("+string(x.Func)+" ", dumpItems(reflect.ValueOf(x.Args), indent), ")", indent)
	case *algebra.Link:
		return "<" + x.IRI + ">"
	case rdf.Term:
		if x.IsZero() {
			return "UNDEF"
		}
		return x.String()
	case rdf.Triple, rdf.Quad:
		return fmt.Sprint(x)
	case string:
		return fmt.Sprintf("%q", x)
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return dumpValue(v.Elem(), indent)
	case reflect.Slice:
		return dumpList("[", dumpItems(v, indent), "]", indent)
	case reflect.Struct:
		var fields []string
		for field, value := range v.Fields() {
			if value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0 {
				continue
			}
			text := dumpValue(value, indent+"  ")
			if value.Kind() != reflect.Interface && field.Name != "Patterns" {
				text = field.Name + "=" + text
			}
			fields = append(fields, text)
		}
		return dumpList(v.Type().Name()+"(", fields, ")", indent)
	}
	return fmt.Sprint(v)
}

func dumpItems(slice reflect.Value, indent string) (items []string) {
	for i := range slice.Len() {
		items = append(items, dumpValue(slice.Index(i), indent+"  "))
	}
	return items
}

func dumpList(open string, items []string, end, indent string) string {
	if line := strings.Join(items, " "); len(indent)+len(shorten.Replace(line)) <= 100 && !strings.Contains(line, "\n") {
		return open + line + end
	}
	return strings.TrimSpace(open) + "\n  " + indent + strings.Join(items, "\n  "+indent) + end
}
