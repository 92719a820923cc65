<?xml version="1.0" encoding="UTF-8"?>
<!-- Step 1: a record of local-history.xml becomes a record set, or a delete. -->
<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output indent="yes"/>

  <xsl:template match="collection">
    <collection><xsl:apply-templates select="record"/></collection>
  </xsl:template>

  <!-- With no output, the record is filtered out. -->
  <xsl:template match="record[@status = 'ordered']"/>

  <xsl:template match="record[@status = 'withdrawn']">
    <record><delete><hrid><xsl:value-of select="number"/></hrid></delete></record>
  </xsl:template>

  <xsl:template match="record">
    <record>
      <instance>
        <hrid><xsl:value-of select="number"/></hrid>
        <source>EXAMPLE</source>
        <instanceTypeId>text</instanceTypeId>
        <title><xsl:value-of select="normalize-space(title)"/></title>
        <contributors>
          <arr>
            <xsl:for-each select="author">
              <i>
                <name><xsl:value-of select="."/></name>
                <contributorNameTypeId>Personal name</contributorNameTypeId>
              </i>
            </xsl:for-each>
          </arr>
        </contributors>
      </instance>
      <holdingsRecords>
        <arr>
          <xsl:for-each-group select="copy" group-by="@room">
            <i>
              <hrid><xsl:value-of select="../number, tokenize(@room, ' ')" separator="-"/></hrid>
              <sourceId>FOLIO</sourceId>
              <permanentLocationId><xsl:value-of select="@room"/></permanentLocationId>
              <callNumber><xsl:value-of select="@shelf"/></callNumber>
              <items><arr><xsl:apply-templates select="current-group()"/></arr></items>
            </i>
          </xsl:for-each-group>
        </arr>
      </holdingsRecords>
    </record>
  </xsl:template>

  <xsl:template match="copy">
    <i>
      <hrid>lh-<xsl:value-of select="@barcode"/></hrid>
      <barcode><xsl:value-of select="@barcode"/></barcode>
      <materialTypeId>book</materialTypeId>
      <permanentLoanTypeId>Can circulate</permanentLoanTypeId>
      <status><name>Available</name></status>
    </i>
  </xsl:template>
</xsl:stylesheet>
