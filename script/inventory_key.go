package script

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/store"
)

const inventoryKeySize = 32 // bytes, for AES-256

// inventoryKey encrypts the communities and passwords of a saved inventory, which
// must outlive a restart but may not be readable in the state or in a backup. The
// key is a file of random bytes that only its owner can read and no backup takes.
type inventoryKey struct {
	path     string // empty if the state is only in memory
	readOnly bool   // in a dry run, a new key is not written

	mu     sync.Mutex
	cipher cipher.AEAD // nil until it is needed
}

func (r *Runtime) inventoryKey() *inventoryKey {
	return shared(r, func() *inventoryKey {
		key := &inventoryKey{readOnly: r.options.DryRun}
		if r.keepsState {
			key.path = store.InventoryKeyFile(r.options.Config.Data)
		}

		return key
	})
}

func (k *inventoryKey) seal(plain []byte) ([]byte, error) {
	gcm, err := k.load(true)
	if err != nil {
		return nil, err
	}

	return gcm.Seal(nil, nil, plain, nil), nil
}

func (k *inventoryKey) open(sealed []byte) ([]byte, error) {
	gcm, err := k.load(false)
	if err != nil {
		return nil, fmt.Errorf("its credentials cannot be decrypted: %w", err)
	}

	plain, err := gcm.Open(nil, nil, sealed, nil)
	if err != nil {
		return nil, fmt.Errorf("its credentials were encrypted with another key than %s", k.path)
	}

	return plain, nil
}

func (k *inventoryKey) load(createIfMissing bool) (cipher.AEAD, error) {
	k.mu.Lock()
	defer k.mu.Unlock()

	if k.cipher != nil {
		return k.cipher, nil
	}

	key, err := os.ReadFile(k.path)
	if createIfMissing && (errors.Is(err, fs.ErrNotExist) || (err != nil && k.readOnly)) {
		key, err = k.create()
	}
	if err != nil {
		return nil, err
	}

	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged; remove it, and a new key is made", k.path)
	}

	k.cipher, err = cipher.NewGCMWithRandomNonce(block)

	return k.cipher, err
}

func (k *inventoryKey) create() ([]byte, error) {
	key := make([]byte, inventoryKeySize)
	_, _ = rand.Read(key) // it never fails

	if k.path == "" || k.readOnly {
		return key, nil
	}

	if err := os.MkdirAll(filepath.Dir(k.path), 0o755); err != nil {
		return nil, err
	}

	err := atomicfile.WriteFile(k.path, key, atomicfile.Options{Exclusive: true, Mode: 0o600})
	if errors.Is(err, fs.ErrExist) {
		return os.ReadFile(k.path) // another process came first
	}

	return key, err
}
