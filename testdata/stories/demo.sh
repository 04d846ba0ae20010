# shellcheck shell=bash
# The embedded demos: a small office that runs a river survey.

ANALYST=1000:1000

# put PATH writes its input to a file, and gives it blocks before anything else is written.
put() {
	mkdir -p "${1%/*}"
	cat >"$1"
	[[ $1 != home/* && $1 != srv/* ]] || chown "$ANALYST" "$1" "${1%/*}"
	sync -d "$1"
}

# later SECONDS ends a step of the story.
later() {
	commit
	sleep "$1"
}

# log PROGRAM MESSAGE
log() {
	echo "$(date '+%b %e %T') survey-server $1: $2" >>var/log/auth.log
}

# A picture is made beyond a large temporary file, where later writes do not reach, and deleted.
# Then the journal goes all the way round.
demo_distant_past() {
	mkdir -p etc/cron.d tmp var/log usr/local/bin home/analyst srv/{incoming,share}
	chmod 1777 tmp
	chown "$ANALYST" home/analyst srv/*
	put etc/hostname <<<survey-server
	put etc/cron.d/backup <<<'30 2 * * * root /usr/local/bin/backup'
	printf '#!/bin/sh\n# Nightly copy of the shared folder.\ntar -czf /var/backups/share.tar.gz /srv/share\n' | put usr/local/bin/backup
	chmod 755 usr/local/bin/backup
	fallocate -l 7001K tmp/scratch
	document png 2000 9 | put home/analyst/last-winter.png
	commit
	remove home/analyst/last-winter.png
	rm tmp/scratch
	age 345 var/log
}

demo_project() {
	local top=home/analyst/river-survey gauge
	document csv 700 1 | put "$top/data/gauge-01.csv"
	document csv 3300 2 | put "$top/data/gauge-02.csv"
	later 3
	for gauge in 3 4; do document csv 300 "$gauge" | put "$top/data/gauge-0$gauge.csv"; done
	document csv 2000 5 | gzip -n | put "$top/data/gauge-05.csv.gz"
	later 4
	put "$top/README.md" <<-'END'
		# River survey

		Hourly water levels from five gauges, for the spring flood report.

		- `data/` holds the readings, a file for each gauge.
		- `peak.sh` finds the highest reading in a file.
		- `report/` is what goes to the client. **This is the only copy.**
	END
	printf '#!/bin/sh\n# Prints the highest reading in the files given.\ntail -qn +2 "$@" | sort -t, -k4 -n | tail -n 1\n' | put "$top/peak.sh"
	chmod 755 "$top/peak.sh"
	put "$top/field notes.txt" <<-'END'
		Gauge 2: float was stuck on day 3. Freed it; readings agree with the staff gauge again.
		Gauge 4: bank is eroding beside the post. Move it upstream before autumn.
	END
	later 5
	document png 640 2 | put "$top/report/levels.png"
	document pdf 'Spring flood report' 6 | put "$top/report/flood-report.pdf"
	document odt 'Covering letter' 'Please find enclosed the spring flood report. No gauge passed its warning level.' |
		put "$top/report/covering-letter.odt"
	later 3
}

demo_ordinary_work() {
	local top=home/analyst/river-survey day
	# Two loggers write by turns, which leaves both files in pieces.
	for day in {1..7}; do
		document csv 400 "$day" | tail -n +$((day > 1 ? 2 : 1)) >>"$top/data/all-gauges.csv"
		commit
		document csv 400 $((day + 10)) | tail -n +$((day > 1 ? 2 : 1)) >>srv/share/estuary.csv
		chown "$ANALYST" "$top/data/all-gauges.csv" srv/share/estuary.csv
		later 1
	done
	document png 480 4 | put srv/incoming/site-visit/gauge-04.png
	put srv/incoming/site-visit/checklist.txt <<<$'[x] clear weed from the intakes\n[x] change the batteries\n[ ] repaint the staff gauge'
	later 4
	mv srv/incoming/site-visit "$top/"
	later 3
	(cd "$VIEW/$top" && zip -q "$WORK/handover.zip" README.md peak.sh data/gauge-03.csv)
	put "$top/handover.zip" <"$WORK/handover.zip"
	put home/analyst/todo.md <<<$'# To do\n\n- [ ] Finish the flood report\n- [ ] Back up river-survey'
	log sshd 'Accepted publickey for analyst from 192.0.2.10'
	later 4
}

demo_intrusion() {
	for _ in 1 2 3; do
		log sshd 'Failed password for root from 203.0.113.7'
		later 1
	done
	log sshd 'Accepted password for root from 203.0.113.7'
	later 3
	printf '#!/bin/sh\n# A stand-in for the tool of an intruder. It only prints.\necho "would send /home/analyst to 203.0.113.7"\n' | put tmp/collect.sh
	chmod 755 tmp/collect.sh
	later 2
	chmod 4755 usr/local/bin/backup
	event chmod usr/local/bin/backup
	later 3
	put etc/cron.d/sysupdate <<<'*/10 * * * * root /tmp/collect.sh'
	event create etc/cron.d/sysupdate
	later 2
	touch -d '2019-03-14 09:26:53' etc/cron.d/sysupdate
	event backdate etc/cron.d/sysupdate
	later 4
}

demo_editor_save() {
	sed 's/\[ \] Finish/[x] Finish/' home/analyst/todo.md | put home/analyst/.todo.md.tmp
	later 1
	note deleted home/analyst/todo.md
	mv home/analyst/{.todo.md.tmp,todo.md}
	later 4
}

demo_cover_up() {
	note earlier var/log/auth.log
	: >var/log/auth.log
	event truncate var/log/auth.log
	later 2
	event delete tmp/collect.sh
	remove tmp/collect.sh
	later 5
}

story_demo_ext4() {
	local top=home/analyst/river-survey
	format 16M -t ext4 -b 4096 -N 256 -L survey-server
	attach
	tune mb_group_prealloc 0 # so that where a file lands does not depend on the processor that wrote it
	demo_distant_past
	demo_project
	demo_ordinary_work
	demo_intrusion
	# Placed here, no later file takes the block of the old version.
	demo_editor_save
	demo_cover_up
	remove "$top"
	later 9
	document csv 2900 21 | put srv/incoming/estuary-new.csv
	finish
	expect inode_survives false home/analyst/last-winter.png
	expect survives all home/analyst/last-winter.png tmp/collect.sh var/log/auth.log "$top"/{data/all-gauges.csv,report/flood-report.pdf}
	expect survives none "$top/data/gauge-01.csv"
	expect survives some "$top/data/gauge-02.csv"
}

story_demo_ext3() {
	local report=home/analyst/flood-report.pdf pause
	format 16M -t ext3 -b 4096 -I 128 -N 256 -g 1536 -L workstation
	attach
	document pdf 'Spring flood report' 60 | put "$report"
	put home/analyst/notes.txt <<<'Read the flood report before the meeting.'
	document csv 200 1 | put home/analyst/gauge-01.csv
	detach
	forget
	sleep 5
	attach strictatime
	# The report is untouched, yet is logged: its inode shares a block with that of the notes.
	echo 'Ask why gauge 2 stuck.' >>home/analyst/notes.txt
	event write home/analyst/notes.txt
	later 4
	for pause in 3 6 4; do
		cat "$report" >/dev/null
		event access "$report"
		later "$pause"
	done
	chmod 600 home/analyst/notes.txt
	event chmod home/analyst/notes.txt
	later 5
	event delete "$report"
	remove "$report"
	finish
}

story_demo_external() {
	journal_device 5M 4096
	format 8M -t ext4 -b 4096 -N 128 -L archive -J "device=$JOURNAL_DEVICE"
	attach
	put srv/archive/README.txt <<<'Finished surveys. Nothing here is to be changed or removed.'
	document csv 300 6 | put srv/archive/autumn/gauge-06.csv
	later 3
	document pdf 'Autumn survey' 4 | put srv/archive/autumn/draft.pdf
	document png 480 6 | put srv/archive/autumn/levels.png
	later 4
	mv srv/archive/autumn/{draft,survey}.pdf
	event rename srv/archive/autumn/{survey,draft}.pdf
	later 3
	chmod 444 srv/archive/autumn/survey.pdf
	event chmod srv/archive/autumn/survey.pdf
	later 6
	remove srv/archive/autumn
	finish
}
