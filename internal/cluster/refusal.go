package cluster

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

// A writer checks each sample before it spools it, but a store node may refuse
// one all the same, as when an operator has removed the file. The job has long
// returned by then, so the store node sends the writer a notice, and the next
// update of that database fails with it. But it only fails if all store nodes have
// refused: what is wrong with one node's file must not cost the others their samples.
//
// A notice is the version, the database's name and the text, whose first word is
// the store node's name. It may be lost, which is no harm: the refusal is in the
// store node's log in any case.

func (n *Node) sendRefusal(writer, database string, refusal error) {
	text := fmt.Sprintf("%s refused an earlier sample: %.1000s", n.settings.Node, refusal)

	notice := []byte{version}
	notice = varint.AppendString(notice, database)
	notice = varint.AppendString(notice, text)

	_ = n.conn.Publish(n.refusalSubject(writer), notice)
}

func (n *Node) receiveRefusal(notice *nats.Msg) {
	fields := varint.Reader{Rest: notice.Data}
	noticeVersion := fields.Number()
	database := string(fields.Bytes())
	text := string(fields.Bytes())

	if noticeVersion != version || fields.Err != nil {
		return
	}

	sender, _, _ := strings.Cut(text, " ")
	cache := n.store.cache
	refusers := cache.noteRefuser(database, sender)

	view := n.members.view()
	allRefuse := true
	senderLacksHistory := false

	for _, node := range view.nodes {
		if node.Stores && node.live() && !slices.Contains(refusers, node.name) {
			allRefuse = false
		}

		if node.name == sender {
			senderLacksHistory = view.missingHistory(node) != ""
		}
	}

	switch {
	case allRefuse && len(view.awayStoreNodes()) == 0:
		cache.noteRefusal(database, errors.New(text))

	case allRefuse || senderLacksHistory:
		// The script's next create may make the file there. On any other node an
		// empty file would hide that its history is missing.
		cache.forgetEnsured(database)
	}
}

// isFileError reports whether an error is about one store node's copy of a
// database, which another node's copy need not share.
func isFileError(err error) bool {
	return isAnyOf(err, fs.ErrNotExist, fs.ErrPermission, rrd.ErrCorrupt)
}

// unusableFiles keeps the last database whose sample a store node has refused with
// a file error. It is shown on the jobs page, since no job may fail of it.
type unusableFiles struct {
	mu     sync.Mutex
	latest string // the name of one
	cause  error
	at     time.Time
}

// unusableShownFor is how long after its last refused sample a database is shown.
const unusableShownFor = time.Hour

func (u *unusableFiles) add(name string, cause error, now time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()

	u.latest = name
	u.cause = cause
	u.at = now
}

// remove is for a database that has taken a sample again.
func (u *unusableFiles) remove(name string) {
	u.mu.Lock()
	defer u.mu.Unlock()

	if u.latest == name {
		u.latest = ""
	}
}

// describe returns the text for heartbeat.Refusing.
func (u *unusableFiles) describe(now time.Time) string {
	u.mu.Lock()
	defer u.mu.Unlock()

	if u.latest == "" || now.Sub(u.at) > unusableShownFor {
		return ""
	}

	return fmt.Sprintf("cannot store the samples of %.200s: %.300s", u.latest, u.cause)
}
