package server

import (
	"log/slog"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// operation is the kind of a request, as metrics and logs name it.
type operation uint8

const (
	opOther operation = iota
	opQuery
	opUpdate
	opExplain
	opGraphs
	opWatch
)

var operationNames = [...]string{"other", "query", "update", "explain", "graphs", "watch"}

func statusName(status int) string {
	if status == aborted {
		return "aborted"
	}
	return strconv.Itoa(status)
}

// metrics has a registry of its own, so that a program can have several handlers and keeps its own figures apart.
type metrics struct {
	handler  http.Handler
	requests *prometheus.CounterVec
	// These are looked up ahead, which spares most requests the hashing of labels.
	succeeded [len(operationNames)]prometheus.Counter
	durations [len(operationNames)]prometheus.Observer
}

func newMetrics(current *atomic.Pointer[served], g *gate, w *watchers, log *slog.Logger) *metrics {
	m := &metrics{requests: prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "sluice_requests_total", Help: "Requests that have ended, by their status or as aborted.",
	}, []string{"operation", "status"})}
	durations := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: "sluice_request_duration_seconds", Help: "Time from a request's header to the end of its answer.",
		Buckets: prometheus.ExponentialBuckets(0.0001, 4, 12),
	}, []string{"operation"})
	for op, name := range operationNames {
		m.succeeded[op], m.durations[op] = m.requests.WithLabelValues(name, "200"), durations.WithLabelValues(name)
	}
	running := prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "sluice_requests_running", Help: "Queries and writes that are running.",
	}, func() float64 { return float64(g.seated.Load() + g.standing.Load()) })
	watching := prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "sluice_watchers", Help: "Live queries that are open.",
	}, func() float64 { return float64(w.open.Load()) })

	registry := prometheus.NewRegistry()
	registry.MustRegister(m.requests, durations, running, watching, storeCollector{current},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorHandling: promhttp.ContinueOnError, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelError),
		MaxRequestsInFlight: 4,
	})
	return m
}

func (m *metrics) observe(op operation, status int, took time.Duration) {
	switch status {
	case delegated:
		return
	case http.StatusOK:
		m.succeeded[op].Inc()
	default:
		m.requests.WithLabelValues(operationNames[op], statusName(status)).Inc()
	}
	m.durations[op].Observe(took.Seconds())
}

func (x *exchange) scrape() error {
	if err := x.allow(http.MethodGet, http.MethodHead); err != nil {
		return err
	}
	x.delegate(x.h.metrics.handler, x.r)
	return nil
}
