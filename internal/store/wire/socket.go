package wire

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

const dialTimeout = 10 * time.Second

// withShortPath calls use with a name for the socket at path that fits the
// system's limit of about a hundred bytes, which a deep data folder can exceed.
// On Linux the name then leads through an open descriptor of the folder.
func withShortPath[T any](path string, use func(string) (T, error)) (result T, err error) {
	const longest = 100

	if len(path) <= longest || runtime.GOOS != "linux" {
		return use(path)
	}

	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return result, err
	}
	defer dir.Close()

	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), filepath.Base(path)))
}

// Dial connects to an address.
func Dial(ctx context.Context, address Address) (net.Conn, error) {
	dialer := net.Dialer{Timeout: dialTimeout}
	connect := func(place string) (net.Conn, error) { return dialer.DialContext(ctx, address.Network, place) }
	if address.Network == "unix" {
		return withShortPath(address.Place, connect)
	}

	return connect(address.Place)
}

// Listen opens an address. A Unix socket gets the mode and the group (unless
// that is negative), and replaces one that a dead daemon left.
func Listen(address Address, mode fs.FileMode, group int) (net.Listener, error) {
	if address.Network != "unix" {
		return net.Listen(address.Network, address.Place)
	}

	if err := removeStale(address); err != nil {
		return nil, err
	}

	listener, err := withShortPath(address.Place, func(path string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"})
	})
	if err != nil {
		return nil, err
	}

	listener.SetUnlinkOnClose(false) // by then its short name could mean another file
	socket := socketFile{Listener: listener, path: address.Place}

	err = os.Chmod(address.Place, mode)
	if err == nil && group >= 0 {
		err = os.Chown(address.Place, -1, group)
	}
	if err != nil {
		return nil, errors.Join(err, socket.Close())
	}

	return socket, nil
}

// removeStale deletes a socket on which nobody listens, and nothing else.
func removeStale(address Address) error {
	status, err := os.Lstat(address.Place)
	if err != nil {
		return nil //nolint:nilerr // listening will say what is wrong
	}
	if status.Mode()&fs.ModeSocket == 0 {
		return fmt.Errorf("%s exists, and is not a socket", address.Place)
	}

	conn, err := Dial(context.Background(), address)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(address.Place)
	}
	if err != nil {
		return err
	}

	conn.Close()

	return fmt.Errorf("another daemon is listening on %s", address)
}

// socketFile is a listener that removes its socket when it is closed.
type socketFile struct {
	net.Listener
	path string
}

func (s socketFile) Close() error {
	_ = os.Remove(s.path) // before closing, while nobody else can have put theirs there
	return s.Listener.Close()
}
