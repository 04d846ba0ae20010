# shellcheck shell=bash
# What only the journal knows.

story_data_journal() {
	format 8M -t ext4 -b 4096 -N 128
	attach data=journal
	tree home
	# A block that begins with the journal's magic number is logged escaped.
	printf '\xc0\x3b\x39\x98' >home/escaped.dat
	append home/escaped.dat 9000
	fill rewritten.txt 12288
	commit
	note earlier rewritten.txt
	fill_at rewritten.txt 4096 4096
	take_free_space ballast
	remove home
	commit
	detach
	attach data=ordered
	take_free_space cover.dat
	fill_at cover.dat 0 "$(stat -c %s cover.dat)"
	finish
	expect survives none home/escaped.dat home/long.dat
}

story_power_cut() {
	local held
	format 8M -t ext4 -b 4096 -N 256
	attach
	mkdir old
	pad kept 30
	fill old/ancient.dat 25000
	pad kept 60
	detach
	forget
	attach
	tree home
	fill open.dat 18000
	commit
	# From here on only fsync is used, which commits without writing metadata home.
	fill late/arrival.txt 5000
	fill late/brief.txt 7000
	sync late/arrival.txt late/brief.txt
	exec {held}<open.dat
	remove home old/ancient.dat late/brief.txt open.dat
	sync .
	cut_power "$held"
}

story_fast_commit() {
	local name
	format 12M -t ext4 -b 4096 -N 128 -O fast_commit
	attach
	tree home
	for name in grows renamed unlinked; do fill "spool/$name.txt" 6000; done
	commit
	remove home/letters
	commit
	# The first fsync of a mount may be a full commit, so it is spent here.
	touch home/short.txt
	sync home/short.txt

	for name in first second fleeting; do
		fill "spool/$name.txt" 9000
		sync "spool/$name.txt"
		event create "spool/$name.txt"
	done
	append spool/grows.txt 10000
	sync spool/grows.txt
	event write spool/grows.txt
	mv spool/renamed.txt spool/new-name.txt
	sync spool/new-name.txt
	event rename spool/new-name.txt spool/renamed.txt
	for name in unlinked fleeting; do
		event delete "spool/$name.txt"
		remove "spool/$name.txt"
		# An fsync of a folder would force a full commit.
		append spool/first.txt 100
		sync spool/first.txt
		event write spool/first.txt
	done
	cut_power
}

# act KIND PATH COMMAND... runs one command in a transaction of its own, and records it.
act() {
	sleep 0.02 # lets the kernel's coarse clock move on
	[[ $1 != unlink && $1 != delete ]] || event "$1" "$2"
	"${@:3}" >/dev/null
	commit
	case $1 in
	unlink | delete) ;;
	rename) event rename "$2" "$4" ;;
	*) event "$1" "$2" ;;
	esac
}

story_activity() {
	format 8M -t ext4 -b 4096 -N 128
	attach
	fill etc/old.conf 700
	touch -d '2015-06-07 08:09:10' etc/old.conf
	mkdir tmp
	detach
	forget
	attach strictatime
	event seen etc/old.conf

	act create etc/a.txt fill etc/a.txt 9000
	act write etc/a.txt append etc/a.txt 500
	act access etc/a.txt cat etc/a.txt
	act chmod etc/a.txt chmod 750 etc/a.txt
	act change etc/a.txt chmod 750 etc/a.txt
	act rename tmp/b.txt mv etc/a.txt tmp/b.txt
	act link etc/c.txt ln tmp/b.txt etc/c.txt
	act unlink etc/c.txt rm etc/c.txt
	act xattr tmp/b.txt setfattr -n user.note -v hello tmp/b.txt
	act flags tmp/b.txt chattr +d tmp/b.txt
	act truncate tmp/b.txt truncate -s 6000 tmp/b.txt
	act backdate tmp/b.txt touch -d '2008-01-10 21:20:00' tmp/b.txt
	act chown tmp/b.txt chown 100000:100001 tmp/b.txt
	act create tmp/copy.conf cp -p "$VIEW/etc/old.conf" tmp/copy.conf
	act create tmp/drafts mkdir tmp/drafts
	act create tmp/drafts/d.txt fill tmp/drafts/d.txt 3000
	act rename tmp/final mv tmp/drafts tmp/final

	detach
	attach strictatime
	act write tmp/final/d.txt append tmp/final/d.txt 200
	act delete tmp/b.txt remove tmp/b.txt
	act create etc/heir.txt touch etc/heir.txt
	finish
}
