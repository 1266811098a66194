package rig

import (
	"time"

	"github.com/godbus/dbus/v5"
)

// A Reaction is what the person at the desktop does about an unlock prompt.
type Reaction int

// The reactions.
const (
	Ignore Reaction = iota
	Dismiss
)

// Desktop stands in for the program that draws gnome-keyring's prompts, which
// needs a display. Without it, gnome-keyring has nowhere to show one.
func (k *Keyring) Desktop(reaction Reaction) {
	k.t.Helper()
	Must(k.t, k.conn.Export(prompter{k.conn, reaction}, "/org/gnome/keyring/Prompter", prompterAPI))
	_, err := k.conn.RequestName("org.gnome.keyring.SystemPrompter", dbus.NameFlagDoNotQueue)
	Must(k.t, err)
}

const prompterAPI = "org.gnome.keyring.internal.Prompter"

type prompter struct {
	conn     *dbus.Conn
	reaction Reaction
}

func (p prompter) BeginPrompting(sender dbus.Sender, callback dbus.ObjectPath) *dbus.Error {
	p.ready(sender, callback, "", "")
	return nil
}

func (p prompter) PerformPrompt(sender dbus.Sender, callback dbus.ObjectPath, _ string, _ map[string]dbus.Variant, exchange string) *dbus.Error {
	if p.reaction == Dismiss {
		p.ready(sender, callback, "no", exchange)
	}
	return nil
}

func (prompter) StopPrompting(dbus.ObjectPath) *dbus.Error { return nil }

// ready calls back after a pause, since gnome-keyring drops a callback that
// overtakes the reply to its own call.
func (p prompter) ready(sender dbus.Sender, callback dbus.ObjectPath, reply, exchange string) {
	time.AfterFunc(200*time.Millisecond, func() {
		p.conn.Object(string(sender), callback).Go(prompterAPI+".Callback.PromptReady", 0, nil, reply, map[string]dbus.Variant{}, exchange)
	})
}
