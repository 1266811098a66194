package keystore

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/godbus/dbus/v5"
)

const (
	// secretServiceEntryLimit lets a record with several large tokens be one
	// read. The specification sets no limit.
	secretServiceEntryLimit = 32 << 10

	secretsName = "org.freedesktop.secrets"
	secretsPath = dbus.ObjectPath("/org/freedesktop/secrets")
	secretsAPI  = "org.freedesktop.Secret."
	noObject    = dbus.ObjectPath("/")
)

// A secretService is the default collection of a freedesktop.org Secret
// Service: GNOME Keyring, KWallet, KeePassXC.
//
// It speaks D-Bus itself because go-keyring reports a dismissed prompt like any
// other failure, cannot stop waiting, and starts a bus when it finds none. Items
// have the attributes that go-keyring gives them.
type secretService struct {
	service string

	conn       *dbus.Conn
	collection dbus.ObjectPath
	session    dbus.ObjectPath
}

// busSecret is the specification's Secret structure.
type busSecret struct {
	Session     dbus.ObjectPath
	Parameters  []byte
	Value       []byte
	ContentType string
}

func (s *secretService) get(ctx context.Context, entry string) (string, error) {
	var secret busSecret
	err := s.withItem(ctx, entry, func(item dbus.ObjectPath) error {
		return s.call(item, "Item.GetSecret", s.session).Store(&secret)
	})
	return string(secret.Value), err
}

func (s *secretService) set(ctx context.Context, entry, value string) error {
	return s.request(ctx, func() error {
		properties := map[string]dbus.Variant{
			secretsAPI + "Item.Label":      dbus.MakeVariant(s.service + ": " + entry),
			secretsAPI + "Item.Attributes": dbus.MakeVariant(s.attributes(entry)),
		}
		secret := busSecret{s.session, []byte{}, []byte(value), "text/plain"}
		const replace = true
		var item, prompt dbus.ObjectPath
		if err := s.call(s.collection, "Collection.CreateItem", properties, secret, replace).Store(&item, &prompt); err != nil {
			return err
		}
		return s.prompt(ctx, prompt)
	})
}

func (s *secretService) remove(ctx context.Context, entry string) error {
	err := s.withItem(ctx, entry, func(item dbus.ObjectPath) error {
		var prompt dbus.ObjectPath
		if err := s.call(item, "Item.Delete").Store(&prompt); err != nil {
			return err
		}
		return s.prompt(ctx, prompt)
	})
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// close also ends the session and takes down an open prompt, both of which
// belong to the connection.
func (s *secretService) close() {
	if s.conn != nil {
		_ = s.conn.Close()
	}
}

func (s *secretService) attributes(entry string) map[string]string {
	return map[string]string{"service": s.service, "username": entry}
}

// withItem finds the item that holds entry and passes it to use.
func (s *secretService) withItem(ctx context.Context, entry string, use func(dbus.ObjectPath) error) error {
	return s.request(ctx, func() (err error) {
		for range 3 {
			var items []dbus.ObjectPath
			if err := s.call(s.collection, "Collection.SearchItems", s.attributes(entry)).Store(&items); err != nil {
				return err
			}
			if len(items) == 0 {
				return ErrNotFound
			}
			err = use(items[0])
			switch busErrorName(err) {
			case "IsLocked":
				// KeePassXC locks items one by one.
				if err := s.unlock(ctx, items[0]); err != nil {
					return err
				}
			case "NoSuchObject", "UnknownObject", "UnknownMethod":
				// Another process removed the item after the search.
			default:
				return err
			}
		}
		return err
	})
}

// request runs do with the collection open. When ctx ends it closes the
// connection, which fails whatever is waiting on it.
func (s *secretService) request(ctx context.Context, do func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	fresh := s.conn == nil
	if fresh {
		conn, err := dbus.SessionBusPrivateNoAutoStartup()
		if err != nil {
			return fmt.Errorf("%w (no D-Bus session bus: %w)", ErrNoKeyring, err)
		}
		s.conn = conn
	}
	defer context.AfterFunc(ctx, s.close)()
	if fresh {
		if err := s.open(ctx); err != nil {
			return classifyBusError(err)
		}
	}
	return classifyBusError(do())
}

func (s *secretService) open(ctx context.Context) error {
	if err := s.conn.Auth(nil); err != nil {
		return fmt.Errorf("%w (the D-Bus session bus does not admit this user: %w)", ErrNoKeyring, err)
	}
	if err := s.conn.Hello(); err != nil {
		return err
	}
	// GNOME Keyring now and then handles a connection's first call before it has
	// noted the caller. ReadAlias then wrongly finds nothing, so it is asked twice;
	// OpenSession would crash the daemon, so it must not come first.
	for range 2 {
		if err := s.call(secretsPath, "Service.ReadAlias", "default").Store(&s.collection); err != nil {
			return err
		}
		if s.collection != noObject {
			break
		}
	}
	if s.collection == noObject {
		return fmt.Errorf("%w (the Secret Service has no default collection)", ErrNoKeyring)
	}
	// A locked collection may hide its items, which would read as "not found".
	if err := s.unlock(ctx, s.collection); err != nil {
		return err
	}
	var output dbus.Variant
	return s.call(secretsPath, "Service.OpenSession", "plain", dbus.MakeVariant("")).Store(&output, &s.session)
}

func (s *secretService) unlock(ctx context.Context, object dbus.ObjectPath) error {
	var unlocked []dbus.ObjectPath
	var prompt dbus.ObjectPath
	if err := s.call(secretsPath, "Service.Unlock", []dbus.ObjectPath{object}).Store(&unlocked, &prompt); err != nil {
		return err
	}
	if len(unlocked) == 0 && prompt == noObject {
		return fmt.Errorf("%w (it offers no way to unlock it)", ErrLocked)
	}
	return s.prompt(ctx, prompt)
}

// prompt shows a prompt, if there is one, and waits for the user.
func (s *secretService) prompt(ctx context.Context, prompt dbus.ObjectPath) error {
	if prompt == noObject {
		return nil
	}
	signals := make(chan *dbus.Signal, 8)
	s.conn.Signal(signals)
	defer s.conn.RemoveSignal(signals)
	if err := s.conn.AddMatchSignal(dbus.WithMatchObjectPath(prompt), dbus.WithMatchInterface(secretsAPI+"Prompt")); err != nil {
		return err
	}
	if err := s.call(prompt, "Prompt.Prompt", "").Err; err != nil {
		return fmt.Errorf("%w (its unlock prompt could not be shown: %w)", ErrLocked, err)
	}
	for signal := range signals {
		if signal.Path != prompt || signal.Name != secretsAPI+"Prompt.Completed" || len(signal.Body) == 0 {
			continue
		}
		if dismissed, _ := signal.Body[0].(bool); !dismissed {
			return nil
		}
		// GNOME Keyring also says "dismissed" when nothing could draw the prompt.
		if s.running("org.gnome.keyring") && !s.running("org.gnome.keyring.SystemPrompter") {
			return fmt.Errorf("%w (there is no desktop to show its unlock prompt on)", ErrLocked)
		}
		return ErrDismissed
	}
	if ctx.Err() != nil {
		return errPromptOpen
	}
	return fmt.Errorf("%w (the session bus closed during its unlock prompt)", ErrLocked)
}

func (s *secretService) running(name string) bool {
	var owned bool
	return s.conn.BusObject().Call("org.freedesktop.DBus.NameHasOwner", 0, name).Store(&owned) == nil && owned
}

func (s *secretService) call(object dbus.ObjectPath, method string, args ...any) *dbus.Call {
	return s.conn.Object(secretsName, object).Call(secretsAPI+method, 0, args...)
}

// busErrorName returns what follows ".Error." in a D-Bus error's name.
func busErrorName(err error) string {
	var busErr dbus.Error
	if !errors.As(err, &busErr) {
		return ""
	}
	_, name, _ := strings.Cut(busErr.Name, ".Error.")
	return name
}

func classifyBusError(err error) error {
	if unreachable(err) {
		return err
	}
	switch name := busErrorName(err); {
	case name == "ServiceUnknown", name == "NameHasNoOwner":
		return fmt.Errorf("%w (no Secret Service is on the session bus)", ErrNoKeyring)
	case name == "Spawn.ExecFailed", name == "Spawn.ServiceNotFound":
		return fmt.Errorf("%w (the Secret Service's program is missing: %w)", ErrNoKeyring, err)
	case strings.HasPrefix(name, "Spawn."): // It is there, so it is not absent.
		return fmt.Errorf("the Secret Service does not start: %w", err)
	case name == "IsLocked":
		return fmt.Errorf("%w (%w)", ErrLocked, err)
	case name == "NoReply", name == "Timeout", name == "TimedOut":
		return fmt.Errorf("%w (%w)", ErrHung, err)
	}
	return err
}
