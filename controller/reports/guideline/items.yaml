# The items of the guideline sheet, by part and number. Their texts are in the catalogues.
#
#   subject  a key under `guideline.subject`
#   advised  what JMA recommends: a key under `guideline.advised`
#   answer   a list of topics, each a function in facts.py or judgements.py, or a key under `guideline.answer`
#   party    who must complete the item, where no site file can

part1:
  1: {subject: lost-connection, answer: [silence]}
  2: {subject: delay, answer: [speed], party: installer}
  3: {subject: discarding, answer: [discarding]}
  4: {subject: duplicates, answer: [duplicates]}
  5: {subject: history, answer: [history]}
  6: {subject: fixing, answer: [fixing], party: installer}
  7: {subject: self-diagnosis, answer: [self_test, fault_outlets]}
  8: {subject: means, answer: [means]}
  9: {subject: operation-test, answer: [probing]}
  10: {subject: drill-support, answer: [drills]}
  11: {subject: warned, answer: [warned, warning_outlets]}
  12: {subject: low-accuracy, answer: [low-accuracy, accuracy_outlets]}
  13: {subject: method, answer: [method, no-licence]}
  14: {subject: clock, answer: [clock], party: installer}
  15: {subject: no-forecast, answer: [unknown]}
  16: {subject: both-systems, answer: [both-systems], party: distributor}
  17: {subject: forecast-history, answer: [forecast-history, history]}
  18: {subject: thresholds, answer: [thresholds, zones, sensors]}
  19: {subject: in-step, answer: [warning_rules]}
  20: {subject: chime, answer: [chimes]}
  21: {subject: wording, answer: [wordings]}
  22: {subject: one-station, answer: [one_station]}
  23: {subject: level, answer: [level]}
  24: {subject: later-reports, answer: [later-reports]}
  25: {subject: second-quake, answer: [second_quake]}
  26: {subject: deep, answer: [deep]}
  27: {subject: cancels, answer: [cancels]}
  28: {subject: drill-telegrams, answer: [drill_telegrams]}
  29: {subject: test-telegrams, answer: [test_telegrams]}
  30: {subject: delivery-delay, answer: [feeds], party: distributor}
  31: {subject: delivery-continuity, answer: [ask], party: distributor}
  32: {subject: security, answer: [encryption], party: distributor}
  33: {subject: intermediaries, answer: [relays, ask], party: distributor}
  34: {subject: server-discarding, answer: [ask], party: distributor}
  35: {subject: server-clock, answer: [ask], party: distributor}
  36: {subject: server-housing, answer: [ask], party: distributor}
  37: {subject: server-checks, answer: [ask], party: distributor}
  38: {subject: one-terminal, answer: [ask], party: distributor}
  39: {subject: delivery-history, answer: [ask], party: distributor}
  40: {subject: maintenance, answer: [no-support], party: installer}
  41: {subject: user-notices, answer: [agree], party: installer}
  42: {subject: advice, answer: [advice], party: installer}
  43: {subject: line-risks, answer: [line-risks], party: installer}
  44: {subject: distributors, answer: [formats, feeds], party: installer}
  45: {subject: inquiries, answer: [agree], party: installer}
  46: {subject: updates, answer: [updates], party: installer}
  47: {subject: limits, answer: [limits], party: installer}

part2:
  1: {subject: speed, advised: speed, answer: [whole-delay, warm_up], party: distributor}
  2: {subject: continuity, advised: continuity, answer: [feeds, spare_feed], party: distributor}
  3: {subject: clock, advised: clock, answer: [clock], party: installer}
  4: {subject: support, advised: support, answer: [no-support], party: installer}
  5: {subject: fixing, advised: fixing, answer: [fixing], party: installer}
  6: {subject: power, advised: power, answer: [ups], party: installer}
  7: {subject: second-terminal, advised: second-terminal, answer: [twin]}
  8: {subject: always-on, advised: always-on, answer: [line], party: installer}
  9: {subject: second-line, advised: second-line, answer: [second-line], party: installer}
  10: {subject: lead-time, advised: lead-time, answer: [no-time-left, lead_time]}
  11: {subject: thresholds, advised: thresholds, answer: [thresholds, in_step, sensors]}
  12: {subject: accuracy, advised: accuracy, answer: [one_station, level, accuracy]}
  13: {subject: deep, advised: deep, answer: [deep, deep_use]}
  14: {subject: content, advised: content, answer: [chimes, wordings, zones, content]}
  15: {subject: later-reports, advised: later-reports, answer: [later-reports, changing]}
  16: {subject: cancels, advised: cancels, answer: [releasing]}
  17: {subject: tests, advised: tests, answer: [self_test, probing, test_telegrams], party: installer}
  18: {subject: drills, advised: drills, answer: [drills, drill_telegrams, drilling]}
  19: {subject: telling, advised: telling, answer: [tell], party: installer}

# The annex has the items of part 2, for the emergency PA alone, with these changes.
annex:
  10: {advised: pa-lead-time, answer: [no-time-left, pa-length], party: installer}
  14: {advised: pa-content, answer: [pa-message]}
  15: {advised: pa-later-reports, answer: [pa-once]}
  16: {advised: pa-cancels, answer: [pa-cancel]}
  20: {subject: start-signal, advised: pa-start-signal, answer: [start_signal, pa-contact], party: installer}
