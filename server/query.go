package server

import (
	"net/http"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
)

// query carries out the protocol's query operation.
func (h *Handler) query(out *response, r *http.Request) error {
	var request parameters
	if err := request.read(out, r, h.maxBody); err != nil {
		return err
	}
	var options []sluice.QueryOption
	if request.defaultGraphs != nil || request.namedGraphs != nil {
		options = append(options, sluice.Graphs(request.defaultGraphs, request.namedGraphs))
	}
	answer, err := h.db.Query(r.Context(), request.query, options...)
	if err != nil {
		return err
	}
	defer answer.Close()

	offers, isGraph := solutionOffers, answer.Form() == algebra.Construct || answer.Form() == algebra.Describe
	if isGraph {
		offers = graphOffers
	}
	chosen, err := negotiate(r.Header["Accept"], offers)
	if err != nil {
		return err
	}
	header := out.w.Header()
	header["Content-Type"] = chosen.contentType
	if r.Method != http.MethodPost { // caches keep no answer to a POST
		header.Add("Vary", "Accept")
	}
	switch {
	case r.Method == http.MethodHead:
		return nil
	case isGraph:
		err = answer.WriteGraph(out, chosen.graph)
	default:
		err = answer.Write(out, chosen.solutions)
	}
	if err != nil {
		return err
	}
	return out.finish()
}
