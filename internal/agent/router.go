package agent

import (
	"slices"
	"sync"
	"time"
)

// Octets gives how many octets have passed by a time. It may start anywhere,
// and never falls but by wrapping at 2^64.
type Octets func(time.Time) uint64

// Counters says which octet counters a port has.
type Counters int

// The counters that ports come with.
const (
	Both     Counters = iota // 32 and 64 bits
	Only32                   // no 64-bit counters
	Dead64                   // 64-bit counters that stay at zero
	Narrow64                 // the 64-bit objects hold a Counter32
)

// Port is one interface of a Router.
type Port struct {
	Index              int
	IndexSuffix        string // further parts of the index, such as ".2"
	Name, Descr, Alias string
	Type               int    // zero means Ethernet
	Speed              uint64 // bits a second
	MAC                string // six bytes, or empty
	IP                 string
	Down               bool
	Status             int    // an ifOperStatus such as 5 for dormant; zero goes by Down
	In, Out            Octets // nil is idle
	Counters           Counters
	NoDiscontinuity    bool // the port lacks ifCounterDiscontinuityTime

	inBase, outBase uint64 // what had passed when the counters were last zero
	discontinuity   uint32 // the uptime then, in ticks
}

// Router is a simulated device with the system group and the interface tables.
// It is safe for concurrent use.
type Router struct {
	name  string
	clock func() time.Time

	mu      sync.Mutex
	now     time.Time // of the request being answered
	booted  time.Time
	ports   []Port
	extras  map[string]func(time.Time) any // from Set, by OID
	objects *table                         // nil after a change
}

// NewRouter returns a router that has been up for a day. Its counters read what
// the ports' Octets give, until a Reboot or Clear.
func NewRouter(name string, clock func() time.Time, ports ...Port) *Router {
	return &Router{
		name:   name,
		clock:  clock,
		booted: clock().Add(-24 * time.Hour),
		ports:  slices.Clone(ports),
		extras: map[string]func(time.Time) any{},
	}
}

func (r *Router) view(use func(*table)) {
	r.mu.Lock()
	defer r.mu.Unlock()

	r.now = r.clock()

	if r.objects == nil {
		r.objects = r.build()
	}

	use(r.objects)
}

// change runs apply under the lock, and has the next request build the table anew.
func (r *Router) change(apply func()) {
	r.mu.Lock()
	defer r.mu.Unlock()

	r.now = r.clock()
	r.objects = nil
	apply()
}

// SetUptime changes sysUpTime and nothing else.
func (r *Router) SetUptime(uptime time.Duration) {
	r.change(func() { r.booted = r.now.Add(-uptime) })
}

// Reboot restarts the uptime and all counters from zero.
func (r *Router) Reboot() {
	r.change(func() {
		r.booted = r.now
		for i := range r.ports {
			r.clear(&r.ports[i])
		}
	})
}

// Clear sets one port's counters to zero, and notes the discontinuity.
func (r *Router) Clear(index int) { r.Edit(index, r.clear) }

func (r *Router) clear(port *Port) {
	port.inBase = port.In.at(r.now)
	port.outBase = port.Out.at(r.now)
	port.discontinuity = r.uptime()
}

// Edit changes the port that has the index.
func (r *Router) Edit(index int, edit func(*Port)) {
	r.change(func() {
		if at := slices.IndexFunc(r.ports, func(p Port) bool { return p.Index == index }); at >= 0 {
			edit(&r.ports[at])
		}
	})
}

// Renumber gives each port the index that to returns for its present one.
func (r *Router) Renumber(to func(index int) int) {
	r.change(func() {
		for i := range r.ports {
			r.ports[i].Index = to(r.ports[i].Index)
		}
	})
}

// Add plugs in a port.
func (r *Router) Add(port Port) { r.change(func() { r.ports = append(r.ports, port) }) }

// Remove takes out the port that has the index.
func (r *Router) Remove(index int) {
	r.change(func() { r.ports = slices.DeleteFunc(r.ports, func(p Port) bool { return p.Index == index }) })
}

// Set serves one more object, or overrides one; nil undoes it. The Go type of
// the value gives the SNMP type: int is INTEGER, uint Gauge32, uint32 Counter32,
// uint64 Counter64, time.Duration TimeTicks and string OCTET STRING.
func (r *Router) Set(oid string, value func(time.Time) any) {
	r.change(func() {
		r.extras[oid] = value
		if value == nil {
			delete(r.extras, oid)
		}
	})
}

// Fixed is a value for Set that never changes.
func Fixed(value any) func(time.Time) any { return func(time.Time) any { return value } }

func (r *Router) uptime() uint32 { return ticks(r.now.Sub(r.booted)) }

// ticks returns SNMP's TimeTicks: hundredths of a second, which wrap after 497 days.
func ticks(d time.Duration) uint32 { return uint32(d / (10 * time.Millisecond)) }

func (o Octets) at(t time.Time) uint64 {
	if o == nil {
		return 0
	}
	return o(t)
}
