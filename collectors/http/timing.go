package http

import (
	"context"
	"crypto/tls"
	"net/http/httptrace"
	"sync"
	"time"
)

// Timing says where a request's time went. DNS, Connect and TLS are the
// lengths of those phases, summed over redirections; FirstByte and Total count
// from the start.
type Timing struct {
	DNS, Connect, TLS, FirstByte, Total time.Duration
}

// stopwatch times the phases of a request. It has a lock because the transport
// dials on other goroutines.
type stopwatch struct {
	mu         sync.Mutex
	start      time.Time
	phaseStart time.Time
	timing     Timing
}

// attach returns a context whose requests report their phases to the stopwatch.
func (s *stopwatch) attach(ctx context.Context) context.Context {
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { s.startPhase() },
		DNSDone: func(httptrace.DNSDoneInfo) { s.endPhase(&s.timing.DNS) },
		ConnectDone: func(_, _ string, err error) {
			if err == nil {
				s.endPhase(&s.timing.Connect)
			}
		},
		TLSHandshakeDone: func(tls.ConnectionState, error) { s.endPhase(&s.timing.TLS) },
		GotFirstResponseByte: func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.timing.FirstByte = time.Since(s.start)
		},
	})
}

func (s *stopwatch) startPhase() {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.phaseStart = time.Now()
}

// endPhase adds the time since the phase began to its total, and starts the next.
func (s *stopwatch) endPhase(phase *time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()

	now := time.Now()
	*phase += now.Sub(s.phaseStart)
	s.phaseStart = now
}

func (s *stopwatch) stop() Timing {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.timing.Total = time.Since(s.start)

	return s.timing
}
