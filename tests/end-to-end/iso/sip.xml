<?xml version="1.0" encoding="UTF-8"?>
<mets xmlns="http://www.loc.gov/METS/" xmlns:p="http://www.loc.gov/premis/v3" xmlns:d="http://purl.org/dc/elements/1.1/" xmlns:l="http://www.w3.org/1999/xlink" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" OBJID="urn:uuid:0b7f6f0e-52a7-4a4e-9c0f-3d1f6a1c2b01">
<metsHdr CREATEDATE="2020-01-02T03:04:05Z" RECORDSTATUS="NEW">
<agent ROLE="CREATOR" TYPE="ORGANIZATION"><name>Example Press</name>
<note>ISNI 0000 0001 2103 2683</note></agent>
</metsHdr>
<dmdSec ID="about-a" CREATED="2020-01-01T00:00:00">
<mdWrap LABEL="a" MDTYPE="DC"><xmlData><d:title>A</d:title><d:identifier>urn:example:a</d:identifier><d:language>en</d:language></xmlData></mdWrap></dmdSec>
<dmdSec ID="about-b" CREATED="2020-01-01T00:00:00">
<mdWrap LABEL="b" MDTYPE="DC"><xmlData><d:title>B</d:title><d:identifier>urn:example:b</d:identifier><d:language>fi</d:language><d:source>a-pdf</d:source></xmlData></mdWrap></dmdSec>
<amdSec>
<techMD ID="object-a" CREATED="2020-01-01T00:00:00"><mdWrap MDTYPE="PREMIS:OBJECT"><xmlData>
<p:object xmlID="premis-a" i:type="p:file"><p:objectIdentifier><p:objectIdentifierType>local</p:objectIdentifierType><p:objectIdentifierValue>a</p:objectIdentifierValue></p:objectIdentifier>
<p:objectCharacteristics><p:compositionLevel>1</p:compositionLevel><p:format><p:formatDesignation><p:formatName>application/epub+zip</p:formatName><p:formatVersion>3.0</p:formatVersion></p:formatDesignation></p:format></p:objectCharacteristics>
</p:object></xmlData></mdWrap></techMD>
<techMD ID="object-b" CREATED="2020-01-01T00:00:00"><mdWrap MDTYPE="PREMIS:OBJECT"><xmlData>
<p:object xmlID="premis-b" i:type="p:file"><p:objectIdentifier><p:objectIdentifierType>local</p:objectIdentifierType><p:objectIdentifierValue>b</p:objectIdentifierValue></p:objectIdentifier>
<p:objectCharacteristics><p:compositionLevel>1</p:compositionLevel><p:format><p:formatDesignation><p:formatName>application/epub+zip</p:formatName><p:formatVersion>3.0</p:formatVersion></p:formatDesignation></p:format></p:objectCharacteristics>
<!-- ties of b --></p:object></xmlData></mdWrap></techMD>
<techMD ID="object-page" CREATED="2020-01-01T00:00:00"><mdWrap MDTYPE="PREMIS:OBJECT"><xmlData>
<p:object xmlID="premis-page" i:type="p:file"><p:objectIdentifier><p:objectIdentifierType>local</p:objectIdentifierType><p:objectIdentifierValue>page</p:objectIdentifierValue></p:objectIdentifier>
<p:objectCharacteristics><p:compositionLevel>0</p:compositionLevel>
<p:fixity><p:messageDigestAlgorithm>SHA-256</p:messageDigestAlgorithm><p:messageDigest>{page}</p:messageDigest></p:fixity>
<p:format><p:formatDesignation><p:formatName>application/xhtml+xml</p:formatName></p:formatDesignation></p:format></p:objectCharacteristics>
<p:relationship><p:relationshipType>structural</p:relationshipType><p:relationshipSubType>is Included In</p:relationshipSubType>
<p:relatedObjectIdentifier><p:relatedObjectIdentifierType>local</p:relatedObjectIdentifierType><p:relatedObjectIdentifierValue>a</p:relatedObjectIdentifierValue></p:relatedObjectIdentifier>
<p:relatedObjectIdentifier><p:relatedObjectIdentifierType>local</p:relatedObjectIdentifierType><p:relatedObjectIdentifierValue>b</p:relatedObjectIdentifierValue></p:relatedObjectIdentifier>
</p:relationship></p:object></xmlData></mdWrap></techMD>
<rightsMD ID="rights" CREATED="2020-01-01T00:00:00"><mdWrap MDTYPE="PREMIS:RIGHTS"><xmlData><p:rights>
<p:rightsStatement><p:rightsStatementIdentifier><p:rightsStatementIdentifierType>local</p:rightsStatementIdentifierType><p:rightsStatementIdentifierValue>r</p:rightsStatementIdentifierValue></p:rightsStatementIdentifier>
<p:rightsBasis>Copyright</p:rightsBasis><p:copyrightInformation><p:copyrightStatus>copyrighted</p:copyrightStatus><p:copyrightJurisdiction>fi</p:copyrightJurisdiction></p:copyrightInformation>
<p:rightsGranted><p:act>Migrate</p:act><p:restriction>Disallow</p:restriction><p:termOfGrant><p:startDate>2016-08-01</p:startDate><p:endDate>OPEN</p:endDate></p:termOfGrant></p:rightsGranted>
</p:rightsStatement></p:rights></xmlData></mdWrap></rightsMD>
<digiprovMD ID="validation" CREATED="2020-01-01T00:00:00"><mdWrap MDTYPE="PREMIS:EVENT"><xmlData>
<p:event xmlID="premis-validation"><p:eventIdentifier><p:eventIdentifierType>local</p:eventIdentifierType><p:eventIdentifierValue>v</p:eventIdentifierValue></p:eventIdentifier>
<p:eventType>validation</p:eventType><p:eventDateTime>2020-01-01T10:00:00+02:00</p:eventDateTime>
<p:eventOutcomeInformation><p:eventOutcome>pass</p:eventOutcome></p:eventOutcomeInformation>
<p:linkingAgentIdentifier><p:linkingAgentIdentifierType>local</p:linkingAgentIdentifierType><p:linkingAgentIdentifierValue>tool</p:linkingAgentIdentifierValue></p:linkingAgentIdentifier>
</p:event></xmlData></mdWrap></digiprovMD><!-- after the validation -->
<digiprovMD ID="migration" CREATED="2020-01-01T00:00:00"><mdWrap MDTYPE="PREMIS:EVENT"><xmlData>
<p:event xmlID="premis-migration"><p:eventIdentifier><p:eventIdentifierType>local</p:eventIdentifierType><p:eventIdentifierValue>m</p:eventIdentifierValue></p:eventIdentifier>
<p:eventType>migration</p:eventType><p:eventDateTime>2019-12</p:eventDateTime>
<p:eventOutcomeInformation><p:eventOutcome>success</p:eventOutcome>
<p:eventOutcomeDetail><p:eventOutcomeDetailNote>The text now reflows.</p:eventOutcomeDetailNote></p:eventOutcomeDetail>
</p:eventOutcomeInformation>
<p:linkingAgentIdentifier><p:linkingAgentIdentifierType>local</p:linkingAgentIdentifierType><p:linkingAgentIdentifierValue>tool</p:linkingAgentIdentifierValue></p:linkingAgentIdentifier>
<p:linkingObjectIdentifier><p:linkingObjectIdentifierType>local</p:linkingObjectIdentifierType><p:linkingObjectIdentifierValue>a-pdf</p:linkingObjectIdentifierValue><p:linkingObjectRole>source</p:linkingObjectRole></p:linkingObjectIdentifier>
<p:linkingObjectIdentifier><p:linkingObjectIdentifierType>local</p:linkingObjectIdentifierType><p:linkingObjectIdentifierValue>b</p:linkingObjectIdentifierValue><p:linkingObjectRole>outcome</p:linkingObjectRole></p:linkingObjectIdentifier>
</p:event></xmlData></mdWrap></digiprovMD>
<digiprovMD ID="tool" CREATED="2020-01-01T00:00:00"><mdWrap MDTYPE="PREMIS:AGENT"><xmlData>
<p:agent><p:agentIdentifier><p:agentIdentifierType>local</p:agentIdentifierType><p:agentIdentifierValue>tool</p:agentIdentifierValue></p:agentIdentifier><p:agentName>Example Tool 1.0</p:agentName></p:agent>
</xmlData></mdWrap></digiprovMD>
<!-- more sections -->
</amdSec>
<fileSec><fileGrp>
<file ID="file-a" MIMETYPE="application/epub+zip" CHECKSUMTYPE="SHA-256" CHECKSUM="{a.epub}" ADMID="object-a rights validation" DMDID="about-a"><FLocat LOCTYPE="URL" l:href="a.epub"/></file>
<file ID="file-b" MIMETYPE="application/epub+zip" CHECKSUMTYPE="SHA-256" CHECKSUM="{b.epub}" ADMID="object-b migration"><FLocat LOCTYPE="URL" l:href="b.epub"/></file>
<file ID="file-pdf" MIMETYPE="application/pdf" CHECKSUMTYPE="SHA-256" CHECKSUM="{a.pdf}" ADMID="tool"><FLocat LOCTYPE="URL" l:href="a.pdf"/></file>
</fileGrp></fileSec>
<structMap><div>
<div ORDER="1"><fptr FILEID="file-a"/><fptr FILEID="file-pdf"/></div>
<div ORDER="2" DMDID="about-b"><fptr FILEID="file-b"/></div>
</div></structMap>
</mets>
