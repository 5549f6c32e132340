package sparql_test

import (
	"testing"

	"github.com/sluicedb/sluice/sparql"
)

func BenchmarkParseQuery(b *testing.B) {
	for name, text := range map[string]string{
		"star": `PREFIX shop: <http://example.org/vocabulary/shop/>
PREFIX item: <http://example.org/vocabulary/item#>
PREFIX data: <http://example.org/catalogue/2024/data/>
SELECT ?offer ?item ?price ?serial ?from ?until ?amount ?region WHERE {
  data:Shop17 shop:sells ?offer .
  ?offer shop:item ?item ; shop:price ?price ; item:serial ?serial ; shop:from ?from ; shop:until ?until .
  ?offer item:amount ?amount .
  ?offer item:region ?region .
}`,
		"grouped": `PREFIX : <http://example.org/>
SELECT ?shop (AVG(?price) AS ?mean) WHERE {
  ?shop :sells/:price ?price OPTIONAL { ?shop :closed ?c } FILTER(!BOUND(?c) && ?price > 10)
} GROUP BY ?shop HAVING (COUNT(*) > 3) ORDER BY DESC(?mean) LIMIT 10`,
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := sparql.ParseQuery(text); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
