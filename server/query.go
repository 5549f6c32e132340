package server

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strconv"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
)

var errNoQuery = refuse(http.StatusBadRequest, `the request has no parameter "query"`)

// sparql answers at the endpoint of the SPARQL Protocol.
func (x *exchange) sparql() error {
	var p parameters
	switch err := x.readParameters(&p); {
	case err != nil:
		return err
	case p.queries == 1 && asksForEvents(x.r):
		return x.sendEvents(&p)
	case p.queries == 1:
		return x.query(&p, x.sendResults)
	case p.updates == 1:
		return x.update(&p)
	case x.r.Method == http.MethodPost:
		return errNoQuery
	}
	return x.describe(&p)
}

// query gives the unread results of a request's query to use.
func (x *exchange) query(p *parameters, use func(*sluice.Results, []string) error) error {
	return x.limited(func(ctx context.Context) error {
		dataset := x.dataset
		if p.asOf != "" {
			past, err := x.state(ctx, p.asOf)
			if err != nil {
				return err
			}
			defer past.close()
			dataset = past.Dataset
		}
		answer, err := dataset.Query(ctx, p.text, x.optionsFor(p, p.from)...)
		if err != nil {
			return err
		}
		defer answer.Close()
		for _, w := range answer.Warnings() {
			x.warn(w)
		}
		return use(answer, p.formats)
	})
}

func (x *exchange) optionsFor(p *parameters, g graphs) []sluice.QueryOption {
	options := x.address().options
	if p.asserted == "true" {
		options = append(options, sluice.AssertedOnly())
	}
	if g.chosen() {
		return append(options, sluice.Graphs(g.defaults, g.named))
	}
	return options
}

func (x *exchange) sendResults(answer *sluice.Results, formats []string) error {
	offers, isGraph := solutionOffers, answer.Form() == algebra.Construct || answer.Form() == algebra.Describe
	if answer.HasGraphs() {
		offers = quadOffers
	} else if isGraph {
		offers = graphOffers
	}
	chosen, err := x.choose(formats, offers)
	switch {
	case err != nil:
	case x.r.Method == http.MethodHead:
		x.sendStatus(http.StatusOK)
		return nil
	case isGraph:
		err = answer.WriteGraph(&x.response, chosen.graph, shortening(chosen.graph, answer.Prefixes)...)
	default:
		err = answer.Write(&x.response, chosen.solutions)
	}
	if err != nil {
		return err
	}
	return x.finish()
}

// explain answers with the plan of a query.
func (x *exchange) explain() error {
	var p parameters
	if err := x.readParameters(&p); err != nil {
		return err
	} else if p.queries == 0 {
		return errNoQuery
	}
	analyze, err := strconv.ParseBool(cmp.Or(p.analyze, "false"))
	if err != nil {
		return refuse(http.StatusBadRequest, `the parameter "analyze" is %.40q, and must be true or false`, p.analyze)
	}
	return x.query(&p, func(answer *sluice.Results, _ []string) error {
		explain := answer.Explain
		if analyze {
			explain = answer.Analyze
		}
		plan, err := explain()
		if err != nil {
			return err
		}
		text, err := json.Marshal(struct {
			*sluice.Plan
			Warnings []sluice.Warning `json:"warnings,omitempty"`
		}{plan, answer.Warnings()})
		if err != nil {
			return err
		}
		x.w.Header().Add("Vary", "Accept-Encoding")
		return x.sendWhole("application/json", append(text, '\n'))
	})
}
