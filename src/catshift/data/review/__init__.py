"""Checks of the values, for what names cannot tell. Names may suggest, but only values confirm.

Every builder of a frame starts with `rows.prepared`, and every builder ends in `assemble`, which
calls `mirrors`. The other checks are called by each layout that they suit.

| Module | The values show |
|---|---|
| `rows` | A label written once for the rows below it; then the filters, and the totals |
| `totals` | A stratum, group or row that is the sum of others |
| `counted` | Cases and totals that were taken as outcomes, or as categories |
| `blanks` | A column whose only value stands beside blanks |
| `mirrors` | An endpoint that follows the conditions or groups exactly |
| `pairing` | Another column that identifies the subjects, and pairs them differently |
| `exposure` | The worst of several visits, where one group had more of them |
| `listings` | Events that were filtered when their roster was not, or that are listed twice |
| `follow_up` | Groups that were followed for different times |
| `items` | Ids that start afresh in each endpoint, and so seem to have gaps |

What was lost on the way is warned of in `account/closing.py`.
"""
