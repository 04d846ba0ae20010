package disk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"extlab/parsers/disk/internal/content"
	"extlab/parsers/disk/internal/luks"
	"extlab/parsers/disk/internal/media"
)

const maxAsked = 3 // times for one volume

// keyring holds the passphrases for one image, and remembers what came of them.
type keyring struct {
	given, typed [][]byte
	ask          func(volume string, again bool) ([]byte, error)
	limits       luks.Limits

	unlocked bool  // some volume has been
	refused  error // why the first volume that a passphrase was tried on stayed locked
	stopped  error // from ask
}

func newKeyring(o Options) *keyring {
	// cryptsetup aims at 2 seconds for a slot, so these leave room for a fast machine and a patient owner.
	limits := luks.Limits{Memory: cmp.Or(o.Memory, luks.MaxMemory), Slot: 2 * time.Minute, Total: 20 * time.Minute}
	return &keyring{given: o.Passphrases, ask: o.AskPassphrase, limits: limits}
}

// outcome is an error if passphrases were offered and opened nothing.
func (k *keyring) outcome() error {
	if k.unlocked {
		return k.stopped
	}
	return cmp.Or(k.stopped, k.refused)
}

// unlock gives what an encrypted volume holds, or nothing. Then its advice says why.
func (l *layout) unlock(v *Volume) []*Volume {
	locked, err := luks.Read(v.media, l.warnIn(v))
	if err != nil {
		v.Advice = err.Error()
		return nil
	}
	plain, err := l.tryPassphrases(locked, v.label())
	if err != nil {
		v.Advice = err.Error()
		l.keys.refused = cmp.Or(l.keys.refused, fmt.Errorf("the LUKS volume in %s stays locked: %w", v.label(), err))
	}
	if plain == nil {
		return nil
	}
	l.keys.unlocked = true
	inner := v.inner(plain, -1, fmt.Sprintf("luks%d", locked.Version))
	inner.Name = v.Name
	return []*Volume{inner}
}

// decrypt unlocks the container s, which has its own place for a LUKS header.
func (o *opener) decrypt(header, data media.Media, s source) (media.Media, error) {
	locked, err := luks.ReadDetached(header, data)
	if err != nil {
		return nil, err
	}
	plain, err := o.tryPassphrases(locked, strconv.Quote(s.path))
	if plain == nil {
		return nil, cmp.Or(o.keys.stopped, err, errors.New(content.Advice(content.LUKS)))
	}
	o.keys.unlocked = true
	return plain, nil
}

// tryPassphrases gives neither media nor an error if the user has offered no passphrase for this volume.
func (o *opener) tryPassphrases(locked *luks.Volume, label string) (media.Media, error) {
	k := o.keys
	var last error
	// The disks of one machine often share a passphrase.
	for i, passphrase := range slices.Concat(k.given, k.typed) {
		plain, err := locked.Unlock(o.ctx, passphrase, &k.limits)
		if !errors.Is(err, luks.ErrPassphrase) {
			return plain, err
		}
		if i < len(k.given) {
			last = err
		}
	}
	for asked := 0; asked < maxAsked && k.ask != nil && k.stopped == nil; asked++ {
		var passphrase []byte
		if passphrase, k.stopped = k.ask(label, asked > 0); len(passphrase) == 0 {
			return nil, nil
		}
		plain, err := locked.Unlock(o.ctx, passphrase, &k.limits)
		if err == nil {
			k.typed = append(k.typed, passphrase)
		}
		if last = err; !errors.Is(err, luks.ErrPassphrase) {
			return plain, err
		}
	}
	return nil, last
}
