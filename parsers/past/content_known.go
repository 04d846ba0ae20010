package past

// KnownDamage is Damage without reading anything: it lacks the unreadable ranges that no read has come upon yet.
func (c *Content) KnownDamage() []Damage { return c.merged() }
