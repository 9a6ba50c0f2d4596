package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/proto"
)

// scrape collects the metrics of one request.
type scrape chan<- prometheus.Metric

func (s scrape) add(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("oraclefarm_"+name, help, nil, labels), kind, value)
}

func (s scrape) gauge(name, help string, value float64) {
	s.add(prometheus.GaugeValue, name, help, value, nil)
}

func (s scrape) counter(name, help string, value float64) {
	s.add(prometheus.CounterValue, name, help, value, nil)
}

// collector reads its values at each request. It describes nothing in advance,
// since the kinds of question are not known until they are asked.
type collector func(scrape)

func (collector) Describe(chan<- *prometheus.Desc)       {}
func (c collector) Collect(out chan<- prometheus.Metric) { c(out) }

// WatchFarm adds the metrics of a master's dispatcher.
func (s *Server) WatchFarm(snapshot func() dispatch.Snapshot) {
	s.registry.MustRegister(collector(func(out scrape) {
		farm := snapshot()
		slots, busy := 0, 0
		for _, w := range farm.Workers {
			slots, busy = slots+w.Slots, busy+w.Busy
		}
		out.gauge("master_workers", "Live workers.", float64(len(farm.Workers)))
		out.gauge("master_slots", "Worker slots of the live workers.", float64(slots))
		out.gauge("master_busy_slots", "Worker slots in use, by any master.", float64(busy))
		out.counter("master_answers_total", "Answers received.", float64(farm.Answered))
		out.counter("master_retries_total", "Questions sent again after a fault.", float64(farm.Traffic.Retries))
		out.counter("master_messages_total", "NATS messages, both ways.", float64(farm.Traffic.Messages))
		out.counter("master_bytes_total", "NATS payload bytes, both ways.", float64(farm.Traffic.Bytes))
		for _, queue := range farm.Queues {
			kind := prometheus.Labels{"kind": queue.Kind}
			out.add(prometheus.GaugeValue, "master_questions_waiting", "Questions not sent yet.", float64(queue.Waiting), kind)
			out.add(prometheus.GaugeValue, "master_questions_in_flight", "Questions in the stream or with a worker.", float64(queue.InFlight), kind)
		}
	}))
}

// WatchSolve adds the counters of a running solve.
func (s *Server) WatchSolve(latest func() master.Stats) {
	s.registry.MustRegister(collector(func(out scrape) {
		stats := latest()
		out.counter("master_oracle_calls_total", "Questions sent, retries apart.", float64(stats.OracleCalls))
		out.counter("master_searches_total", "Jobs sent to look for loads and plans.", float64(stats.Searches))
		out.counter("master_parts_total", "Jobs sent for parts of hard questions.", float64(stats.Parts))
		out.counter("master_busy_seconds_total", "Worker slot time of this master's questions and jobs that have ended.", stats.BusySeconds)
		out.gauge("master_slowdown", "The largest --slowdown of any worker so far; 1 for none.", max(1, stats.Slowdown))
	}))
}

// WatchWorker adds the metrics of a worker, as of its latest heartbeat.
func (s *Server) WatchWorker(latest func() proto.WorkerBeat) {
	s.registry.MustRegister(collector(func(out scrape) {
		w := latest()
		out.gauge("worker_slots", "Worker slots of this worker.", float64(w.Slots))
		out.gauge("worker_busy_slots", "Worker slots in use.", float64(w.Busy))
		out.gauge("worker_slowdown", "This worker's --slowdown; 1 for none.", max(1, w.Slowdown))
		out.counter("worker_answers_total", "Questions answered.", float64(w.Answered))
		out.counter("worker_failures_total", "Answers that were errors.", float64(w.Failed))
		out.counter("worker_busy_seconds_total", "Worker slot time of the questions that have ended.", float64(w.BusyMicros)/1e6)
	}))
}
