package kinds

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

const (
	regimes  = "http://www.w3.org/ns/entailment/"
	profiles = "http://www.w3.org/ns/owl-profile/"
)

// evaluateEntailed runs a query on a store that reasons, once for each built-in set of rules that the test applies to.
// It passes only if all of those runs do.
func evaluateEntailed(ctx context.Context, e manifest.Entry) error {
	ofRegimes, errRegimes := e.Action().Members(sd + "entailmentRegime")
	ofProfiles, errProfiles := e.Action().Members(sd + "EntailmentProfile")
	if err := errors.Join(errRegimes, errProfiles); err != nil {
		return err
	}
	lists := func(iri string) bool {
		return slices.ContainsFunc(slices.Concat(ofRegimes, ofProfiles), func(n manifest.Node) bool { return n.Value() == iri })
	}
	var sets []sluice.Rules
	if lists(regimes+"RDF") || lists(regimes+"RDFS") || lists(regimes+"D") {
		sets = append(sets, sluice.RDFS())
	}
	if lists(regimes+"OWL-RDF-Based") && lists(profiles+"RL") {
		sets = append(sets, sluice.OWL2RL())
	}
	switch {
	case len(sets) > 0:
	case lists(profiles + "RL"):
		return Skip("the test is for OWL 2 RL under the Direct Semantics, while its rules follow the RDF-Based Semantics")
	default:
		return Skip("the test is for other entailment regimes than RDF, RDFS, D and OWL 2 RL")
	}
	for _, rules := range sets {
		reason := func(db *sluice.DB) error {
			_, err := db.Reason(ctx, rules)
			return err
		}
		if err := evaluateQueryWith(ctx, e, reason, nil); err != nil {
			return fmt.Errorf("under %s: %w", strings.Join(rules.Names(), " and "), err)
		}
	}
	return nil
}
