"""A fit under the actuary's judgement.

The triangle is first restated, for an interim valuation and for inflation. A method that stands on the chain ladder
then takes a `Judged` one, with selected factors, a tail and exposure methods. Last, any method's forecast is scaled.
"""
