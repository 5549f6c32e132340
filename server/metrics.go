package server

import (
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sluicedb/sluice"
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

func newMetrics(db *sluice.DB, g *gate, w *watchers, log *slog.Logger) *metrics {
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
	registry.MustRegister(m.requests, durations, running, watching,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	if db != nil {
		registry.MustRegister(storeCollector{db})
	}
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

// storeCollector reads all figures of the store from one state.
type storeCollector struct{ db *sluice.DB }

var storeGauges = []struct {
	desc  *prometheus.Desc
	value func(sluice.Stats) int64
}{
	{storeDesc("commit", "Number of the latest commit."), func(s sluice.Stats) int64 { return int64(s.Latest.T) }},
	{storeDesc("statements", "Statements in all graphs."), func(s sluice.Stats) int64 { return s.Triples + s.Quads }},
	{storeDesc("disk_bytes", "Size of the store's files."), func(s sluice.Stats) int64 { return s.DiskBytes }},
	{storeDesc("cache_bytes", "Memory in use for cached blocks and terms."), func(s sluice.Stats) int64 { return s.CacheBytes }},
	{storeDesc("unfolded_changes", "Changes that are not folded into the indexes yet."), func(s sluice.Stats) int64 { return int64(s.Overlay) }},
	{storeDesc("background_failing", "1 if background work failed when it last ran, and otherwise 0."), func(s sluice.Stats) int64 {
		if s.BackgroundError != nil {
			return 1
		}
		return 0
	}},
}

var backgroundFailures = storeDesc("background_failures_total", "Failures of background work since the store was opened.")

func storeDesc(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("sluice_store_"+name, help, nil, nil)
}

func (storeCollector) Describe(out chan<- *prometheus.Desc) {
	for _, gauge := range storeGauges {
		out <- gauge.desc
	}
	out <- backgroundFailures
}

func (c storeCollector) Collect(out chan<- prometheus.Metric) {
	stats, err := c.db.Stats()
	if err != nil {
		out <- prometheus.NewInvalidMetric(storeGauges[0].desc, err)
		return
	}
	for _, gauge := range storeGauges {
		out <- prometheus.MustNewConstMetric(gauge.desc, prometheus.GaugeValue, float64(gauge.value(stats)))
	}
	out <- prometheus.MustNewConstMetric(backgroundFailures, prometheus.CounterValue, float64(stats.BackgroundFailures))
}
