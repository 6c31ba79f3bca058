package cluster

import (
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// A writer checks each sample before it spools it, but a store node may refuse
// one all the same, as when an operator has removed the file. The job has long
// returned by then, so the store node sends the writer a notice, and the next
// update of that database fails with it.
//
// A notice is the version, the database's name and the text. It may be lost,
// which is no harm: the refusal is in the store node's log in any case.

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

	if noticeVersion == version && fields.Err == nil {
		n.store.cache.noteRefusal(database, errors.New(text))
	}
}
