package ledger

import (
	"slices"
	"time"
)

// An Item is whatever JSON object was posted to an API, with an id added.
type Item map[string]any

// maxItems bounds a list. The oldest item makes room.
const maxItems = 100

// Items returns a list of an API, which starts out with something in it to show.
func (l *Ledger) Items(api, owner string) []Item {
	if list, ok := l.items.Get(api + " " + owner); ok {
		return list
	}
	if owner != "" {
		return []Item{{"id": 1, "owner": owner, "title": "A first draft by " + owner}}
	}
	return []Item{{"id": 1, "title": "Style guide"}, {"id": 2, "title": "Letter template"}}
}

// AddItem gives an item its id and owner, and appends it to a list.
func (l *Ledger) AddItem(api, owner string, added Item, now time.Time) {
	if owner != "" {
		added["owner"] = owner
	}
	l.itemsMu.Lock()
	defer l.itemsMu.Unlock()
	list := l.Items(api, owner)
	added["id"] = list[len(list)-1]["id"].(int) + 1
	list = append(slices.Clone(list[max(0, len(list)-maxItems+1):]), added)
	l.items.Put(api+" "+owner, list, now, time.Time{})
}
