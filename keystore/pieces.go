package keystore

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	// portableEntryLimit is the largest secret that Windows takes. macOS takes
	// a little more.
	portableEntryLimit = 2560
	maxPieces          = 4096
	maxReadAttempts    = 100
)

// A keyringRecord is one record's entries in a vault.
//
// Its head entry holds the record's envelope if that fits. Otherwise the
// envelope is cut into the entries HEAD#a0, HEAD#a1… or HEAD#b0, HEAD#b1…, and
// the head holds a manifest. A writer fills the slot, a or b, that is not in
// use, and then replaces the head: that one request is the commit.
//
// A keyring cannot list its entries. Pieces are therefore written upwards and
// removed downwards, so that whenever a writer dies those left in a slot count
// from 0 with no gap, and the next writer finds them all.
type keyringRecord struct {
	vault      vault
	entry      string
	entryLimit int
}

// A manifest lists a record's pieces. The zero value stands for none.
type manifest struct {
	slot  string
	count int
	// sum is the checksum of the joined pieces.
	sum string
	// nonce makes every head differ from the one before, so that a reader can
	// tell a replacement from damage.
	nonce string
}

func (m manifest) envelope() envelope {
	return envelope{kindPieces, fmt.Sprintf("%s %d %s %s", m.slot, m.count, m.sum, m.nonce)}
}

func parseManifest(body string) (m manifest, err error) {
	_, err = fmt.Sscanf(body, "%s %d %s %s", &m.slot, &m.count, &m.sum, &m.nonce)
	if err != nil || m.slot != "a" && m.slot != "b" || m.count < 1 || m.count > maxPieces {
		return manifest{}, damaged("its list of pieces is malformed")
	}
	return m, nil
}

func (r keyringRecord) piece(slot string, i int) string {
	return fmt.Sprintf("%s#%s%d", r.entry, slot, i)
}

func (r keyringRecord) trialEntry() string { return r.entry + "#trial" }

// read returns the record. It returns the manifest even if pieces are damaged.
func (r keyringRecord) read(ctx context.Context) ([]byte, manifest, error) {
	head, err := r.vault.get(ctx, r.entry)
	if err != nil {
		return nil, manifest{}, err
	}
	for range maxReadAttempts {
		data, m, readErr := r.follow(ctx, head)
		if m.count == 0 || !errors.Is(readErr, ErrDamaged) {
			return data, m, readErr
		}
		// The pieces are at fault only if the head still points to them.
		previous := head
		if head, err = r.vault.get(ctx, r.entry); err != nil {
			return nil, manifest{}, err
		} else if head == previous {
			return nil, m, readErr
		}
	}
	return nil, manifest{}, fmt.Errorf("the record was replaced %d times while it was being read", maxReadAttempts)
}

func (r keyringRecord) follow(ctx context.Context, head string) (data []byte, m manifest, err error) {
	e, err := parseEnvelope(head)
	if err == nil && e.kind == kindPieces {
		if m, err = parseManifest(e.body); err == nil {
			e, err = r.join(ctx, m)
		}
	}
	if err != nil {
		return nil, m, err
	}
	data, err = fromText(e)
	return data, m, err
}

func (r keyringRecord) join(ctx context.Context, m manifest) (envelope, error) {
	var joined strings.Builder
	for i := range m.count {
		piece, err := r.vault.get(ctx, r.piece(m.slot, i))
		if errors.Is(err, ErrNotFound) {
			return envelope{}, damaged(fmt.Sprintf("piece %d of %d is missing", i+1, m.count))
		} else if err != nil {
			return envelope{}, err
		}
		joined.WriteString(piece)
	}
	if checksum(joined.String()) != m.sum {
		return envelope{}, damaged("its pieces do not match their checksum")
	}
	return parseEnvelope(joined.String())
}

func (r keyringRecord) write(ctx context.Context, data []byte) error {
	_, old, err := r.read(ctx)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	err = r.commit(ctx, toText(data).encode(" "), old)
	if !unreachable(err) {
		// What cannot be tidied now is found again by the next write or removal.
		_ = r.tidy(ctx)
	}
	return err
}

func (r keyringRecord) commit(ctx context.Context, value string, old manifest) error {
	if len(value) <= r.entryLimit {
		err := r.vault.set(ctx, r.entry, value)
		// A Secret Service does not publish its limit, so pieces may yet work.
		if err == nil || unreachable(err) || len(value) <= portableEntryLimit {
			return err
		}
	}
	pieces := slices.Collect(slices.Chunk([]byte(value), portableEntryLimit))
	if len(pieces) > maxPieces {
		return fmt.Errorf("the record is too large for a keyring (%d bytes encoded, at most %d)", len(value), maxPieces*portableEntryLimit)
	}
	m := manifest{slot: "a", count: len(pieces), sum: checksum(value), nonce: rand.Text()}
	if old.slot == "a" {
		m.slot = "b"
	}
	if err := r.sweep(ctx, m.slot, 0); err != nil {
		return err
	}
	for i, piece := range pieces {
		if err := r.vault.set(ctx, r.piece(m.slot, i), string(piece)); err != nil {
			return err
		}
	}
	return r.vault.set(ctx, r.entry, m.envelope().encode(" "))
}

// tidy removes the pieces that the head does not list. It reads the head again
// because a request that reported failure may have taken effect.
func (r keyringRecord) tidy(ctx context.Context) error {
	var live manifest
	head, err := r.vault.get(ctx, r.entry)
	if err == nil {
		var e envelope
		if e, err = parseEnvelope(head); err == nil && e.kind == kindPieces {
			live, err = parseManifest(e.body)
		}
	}
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	for _, slot := range []string{"a", "b"} {
		if slot != live.slot {
			if err := r.sweep(ctx, slot, 0); err != nil {
				return err
			}
		}
	}
	return nil
}

// sweep empties a slot. Its first known pieces are removed without looking,
// which gets past the gaps of a damaged record.
func (r keyringRecord) sweep(ctx context.Context, slot string, known int) error {
	n := known
	for ; n < maxPieces; n++ {
		if _, err := r.vault.get(ctx, r.piece(slot, n)); errors.Is(err, ErrNotFound) {
			break
		} else if err != nil {
			return err
		}
	}
	for i := n - 1; i >= 0; i-- {
		if err := r.vault.remove(ctx, r.piece(slot, i)); err != nil {
			return err
		}
	}
	return nil
}

func (r keyringRecord) remove(ctx context.Context) error {
	_, m, err := r.read(ctx)
	if err != nil && !errors.Is(err, ErrNotFound) && !errors.Is(err, ErrDamaged) {
		return err
	}
	if err := r.vault.remove(ctx, r.entry); err != nil {
		return err
	}
	if m.count > 0 {
		if err := r.sweep(ctx, m.slot, m.count); err != nil {
			return err
		}
	}
	if err := r.tidy(ctx); err != nil {
		return err
	}
	return r.vault.remove(ctx, r.trialEntry())
}

func (r keyringRecord) rehearse(ctx context.Context) error {
	if _, _, err := r.read(ctx); err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	if err := r.vault.set(ctx, r.trialEntry(), strings.Repeat("x", portableEntryLimit)); err != nil {
		return err
	}
	return r.vault.remove(ctx, r.trialEntry())
}

// toText wraps data as one line of printable ASCII, which every keyring keeps
// unchanged and which can be cut anywhere.
func toText(data []byte) envelope {
	if slices.ContainsFunc(data, func(c byte) bool { return c < ' ' || c > '~' }) {
		return envelope{kindBase64, base64.StdEncoding.EncodeToString(data)}
	}
	return envelope{kindPlain, string(data)}
}

func fromText(e envelope) ([]byte, error) {
	switch e.kind {
	case kindPlain:
		return []byte(e.body), nil
	case kindBase64:
		if data, err := base64.StdEncoding.DecodeString(e.body); err == nil {
			return data, nil
		}
	}
	return nil, damaged("its encoding is unknown")
}
